#include "plan/naming.h"

#include "base/path.h"
#include "base/text.h"

void pp_append_output_name(Buffer *out, const char *path)
{
    /* In "Quint 2.67" the dot starts no extension. A definition's path may have backslashes. */
    const char *extension = pp_path_extension(path);
    const bool is_extension = extension[0] && is_letter(extension[1]) && !strchr(extension, '\\');
    const bool is_wav = pp_path_has_extension(path, ".wav");
    pp_append(out, bytes_slice(bytes_of(path), 0, is_extension && !is_wav ? (size_t)(extension - path) : strlen(path)));
    pp_append_text(out, is_wav ? "" : ".wav");
}

/* Compares real paths, for a base that reaches the file through other symlinks than the file's own path does. */
static bool below_real_base(const char *base, const char *absolute, Buffer *relative)
{
    Buffer real_base = {0}, folder = {0};
    pp_append(&folder, pp_path_folder(absolute));
    const char *rest = NULL;
    if (!folder.failed && pp_real_path(base, &real_base) && pp_real_path(buffer_text(&folder), &folder))
        rest = pp_path_below(buffer_text(&folder), buffer_bytes(&real_base));
    if (rest) {
        pp_append_text(relative, rest);
        pp_path_push(relative, bytes_of(pp_path_name(absolute)));
    }
    relative->failed |= real_base.failed || folder.failed;
    pp_buffer_free(&real_base);
    pp_buffer_free(&folder);
    return rest != NULL;
}

static bool path_from_base(const Plan *plan, const char *absolute, Buffer *relative, Error *error)
{
    const char *fixed = plan->options->base;
    Buffer base = {0};
    const bool ok = !fixed || pp_absolute_path(fixed, buffer_text(&plan->current_folder), &base, error);
    const char *rest = ok ? pp_path_below(absolute, fixed ? buffer_bytes(&base) : plan->base) : NULL;
    pp_buffer_free(&base);
    pp_buffer_truncate(relative, 0);
    if (rest)
        pp_append_text(relative, rest);
    const bool inside = (rest && *rest) || (ok && fixed && below_real_base(fixed, absolute, relative));
    return ok && buffer_ok(relative, error) &&
           (inside || FAIL(error, PIPEPREP_ERROR_FILE, "the path escapes: it lies outside --base %s", fixed));
}

bool pp_check_within_base(const Plan *plan, const char *path, Error *error)
{
    Buffer absolute = {0}, relative = {0};
    const bool ok =
        !plan->options->base || (pp_absolute_path(path, buffer_text(&plan->current_folder), &absolute, error) &&
                                 path_from_base(plan, buffer_text(&absolute), &relative, error));
    pp_buffer_free(&absolute);
    pp_buffer_free(&relative);
    return ok;
}

/* A package among other inputs becomes a folder with its name, less the extension. */
static void drop_package_extension(const Plan *plan, const File *item, Buffer *relative)
{
    const Mount *mount = pp_tree_mount_of(&plan->tree, item->source);
    const size_t within = mount ? strlen(item->source) - strlen(mount->path) : 0;
    const size_t extension = mount ? strlen(pp_path_extension(mount->path)) : 0;
    if (!mount || relative->size <= within + extension || pp_path_name(mount->path)[0] == '.')
        return;
    uint8_t *rest = relative->data + relative->size - within;
    memmove(rest - extension, rest, within);
    pp_buffer_truncate(relative, relative->size - extension);
}

static bool name_output(Plan *plan, File *item, Buffer *scratch, Error *error)
{
    if (!path_from_base(plan, item->absolute, scratch, error)) {
        error->status = is_fatal(error) ? error->status : PIPEPREP_ERROR_USAGE;
        return FAIL_AT(error, "%s", item->source);
    }
    drop_package_extension(plan, item, scratch);
    if (plan->names_become_utf8)
        pp_mend_utf8(scratch);
    if (!buffer_ok(scratch, error))
        return false;
    Buffer name = {0};
    (item->kind == PIPEPREP_KIND_SAMPLE ? pp_append_output_name : pp_append_text)(&name, buffer_text(scratch));
    const char *ending = item->absolute + strlen(item->absolute) - MIN(name.size, strlen(item->absolute));
    item->relative =
        !name.failed && strcmp(ending, buffer_text(&name)) == 0 ? ending : pp_arena_adopt(&plan->arena, &name);
    pp_buffer_free(&name);
    return item->relative || FAIL_MEMORY(error);
}

static bool claim(Plan *plan, Map *claimed, size_t index, Error *error)
{
    const File *item = &plan->files.items[index];
    const size_t rival = pp_map_get(claimed, bytes_of(item->relative));
    if (rival != NOT_FOUND)
        return FAIL_USAGE(error, "%s: it and %s would both be written to %s", item->source,
                          plan->files.items[rival].source, item->relative);
    return pp_map_put(claimed, bytes_of(item->relative), index) || FAIL_MEMORY(error);
}

bool pp_name_outputs(Plan *plan, Error *error)
{
    Map claimed = {0};
    Buffer scratch = {0};
    bool ok = true;
    for (size_t i = 0; ok && i < plan->files.count; i++)
        ok = !plan->files.items[i].has_output ||
             (name_output(plan, &plan->files.items[i], &scratch, error) && claim(plan, &claimed, i, error));
    pp_map_free(&claimed);
    pp_buffer_free(&scratch);
    return ok;
}

typedef LIST(FileId) FileIds;

static int compare_ids(const void *a, const void *b)
{
    const FileId *first = a, *second = b;
    return first->inode != second->inode ? COMPARE(first->inode, second->inode)
                                         : COMPARE(first->device, second->device);
}

/* Comparing the files themselves sees through every link and spelling. */
static bool check_not_source(const FileIds *sources, const char *path, Error *error)
{
    const FileInfo info = path ? pp_file_info(path) : (FileInfo){0};
    return info.kind != FILE_REGULAR || !sources->count ||
           !bsearch(&info.id, sources->items, sources->count, sizeof(FileId), compare_ids) ||
           FAIL_USAGE(error, "%s: this is a source, and sources are never written to; choose another output", path);
}

static bool check_report(const char *path, Error *error)
{
    return !path || pp_check_not_recording(path, error) || FAIL_AT(error, "%s", path);
}

static bool is_same_path(const Plan *plan, const char *a, const char *b, bool *same, Error *error)
{
    Buffer first = {0}, second = {0};
    const char *current = buffer_text(&plan->current_folder);
    const bool comparable = a && b && strcmp(pp_path_name(a), pp_path_name(b)) == 0;
    const bool ok =
        !comparable || (pp_absolute_path(a, current, &first, error) && pp_absolute_path(b, current, &second, error));
    *same = ok && comparable && bytes_equal(buffer_bytes(&first), buffer_bytes(&second));
    pp_buffer_free(&first);
    pp_buffer_free(&second);
    return ok;
}

static bool check_distinct(const Plan *plan, const char *report, const char *other, Error *error)
{
    bool same;
    return is_same_path(plan, report, other, &same, error) &&
           (!same || FAIL_USAGE(error, "%s: two different outputs would be written there", report));
}

bool pp_protect_sources(const Plan *plan, const Strings *also_read, Error *error)
{
    const pipeprep_batch_options *options = plan->options;
    FileIds sources = {0};
    bool ok = true;
    for (size_t i = 0; ok && i < plan->files.count + also_read->count; i++)
        ok = PUSH(sources, i < plan->files.count ? plan->files.items[i].id
                                                 : pp_file_info(also_read->items[i - plan->files.count]).id) ||
             FAIL_MEMORY(error);
    SORT(sources, compare_ids);
    ok = ok && check_not_source(&sources, options->manifest, error) &&
         check_not_source(&sources, options->depfile, error) && check_report(options->manifest, error) &&
         check_report(options->depfile, error) && check_distinct(plan, options->manifest, options->depfile, error);
    const bool folder_exists = pp_file_info(options->output).kind != FILE_MISSING;
    Buffer path = {0};
    for (size_t i = 0; ok && i < plan->files.count; i++)
        ok = !plan->files.items[i].has_output ||
             (pp_output_path(plan, &plan->files.items[i], &path, error) &&
              (!folder_exists || check_not_source(&sources, buffer_text(&path), error)) &&
              check_distinct(plan, options->manifest, buffer_text(&path), error) &&
              check_distinct(plan, options->depfile, buffer_text(&path), error));
    pp_buffer_free(&path);
    free(sources.items);
    return ok;
}
