#include "plan/link/includes.h"

#include "base/path.h"
#include "plan/naming.h"

enum { LARGEST_BANK = 16 << 20, MOST_FOLDERS_UP_TO_BANK = 4 };

/* NULL on failure. */
static IncludedText *read_once(Includes *includes, const File *file, Error *error)
{
    const size_t known = pp_map_get(&includes->by_absolute, bytes_of(file->absolute));
    if (known != NOT_FOUND)
        return &includes->texts.items[known];

    if (!PUSH(includes->texts, (IncludedText){0})) {
        (void)FAIL_MEMORY(error);
        return NULL;
    }
    IncludedText *included = &includes->texts.items[includes->texts.count - 1];
    const Tree *tree = &includes->locator->planner->plan->tree;
    if (!pp_tree_read_all(tree, file->source, LARGEST_DEFINITION, &included->text, error))
        return NULL;

    if (!pp_map_put(&includes->by_absolute, bytes_of(file->absolute), includes->texts.count - 1)) {
        (void)FAIL_MEMORY(error);
        return NULL;
    }
    return included;
}

bool pp_read_include(void *context, const char *path, const char **file, Bytes *content, Error *error)
{
    Includes *includes = context;
    Locator *locator = includes->locator;
    Location location;
    size_t index;
    if (!pp_locate(locator, &(Reference){.path = path}, &location, error))
        return false;
    if (!pp_add_located(locator, &location, &index, error))
        return false;

    /* Its text becomes part of the definition that includes it. A copy would have the old volumes. */
    File *included = file_at(locator->planner, index);
    if (included->kind != PIPEPREP_KIND_DEFINITION) {
        pp_warnings_free(&included->warnings);
        included->kind = PIPEPREP_KIND_OTHER;
        pp_leave_out(included);
    }

    const Bytes folder = pp_path_folder(included->absolute);
    const Bytes own_folder = pp_path_folder(file_at(locator->planner, locator->definition)->absolute);
    if (!bytes_equal(folder, own_folder) && !pp_map_put(&includes->part_folders, folder, 0))
        return FAIL_MEMORY(error);

    IncludedText *text = read_once(includes, included, error);
    if (!text)
        return false;
    if (text->last_user != includes->instrument && !PUSH(includes->instrument->parts, index))
        return FAIL_MEMORY(error);
    text->last_user = includes->instrument;

    *file = included->source;
    *content = buffer_bytes(&text->text);
    return true;
}

/* The bank goes along, since an ARIA player opens the library through it. */
static bool add_bank_file(Planner *planner, const char *path, size_t *index, Error *error)
{
    if (!pp_check_within_base(planner, path, error)) {
        if (is_fatal(error))
            return false;
        return pp_planner_add_unwritten(planner, path, NULL, index, error);
    }

    if (!pp_planner_add(planner, path, PIPEPREP_KIND_OTHER, index, error))
        return false;
    return pp_planner_widen_base(planner, pp_path_folder(file_at(planner, *index)->absolute), error);
}

/* With a `program`, a bank that does not mention that name is passed over. */
static bool read_bank(Includes *includes, const char *path, const char *program, Bank *bank, Error *error)
{
    Planner *planner = includes->locator->planner;
    const size_t known = bank->variables.count;
    Buffer raw = {0};
    bool ok = pp_tree_read_all(&planner->plan->tree, path, LARGEST_BANK, &raw, error);
    if (ok && (!program || strstr(buffer_text(&raw), program)))
        ok = pp_bank_parse(bank, buffer_bytes(&raw), error);
    pp_buffer_free(&raw);

    if (!ok)
        return FAIL_AT(error, "%s", path);
    if (bank->variables.count == known)
        return true;

    size_t index;
    if (!add_bank_file(planner, path, &index, error))
        return false;
    if (!PUSH(includes->instrument->parts, index))
        return FAIL_MEMORY(error);
    return true;
}

static bool find_banks(const Locator *locator, Strings *paths, Error *error)
{
    const Origin *origin = &locator->origins.items[0];
    Buffer folder = {0};
    pp_append(&folder, origin->source);

    bool ok = true;
    for (size_t up = 0; ok && paths->count == 0 && up <= MIN(origin->climb, MOST_FOLDERS_UP_TO_BANK); up++) {
        ok = pp_planner_list_files(locator->planner, buffer_bytes(&folder), pp_is_bank_name, paths, error);
        pp_path_pop(&folder);
    }

    if (folder.failed)
        ok = FAIL_MEMORY(error);
    pp_buffer_free(&folder);
    return ok;
}

bool pp_read_banks(Includes *includes, Bank *bank, Error *error)
{
    Planner *planner = includes->locator->planner;
    Strings paths = {0};
    bool ok = find_banks(includes->locator, &paths, error);

    /* Several banks may give one variable different values, so only those that list this program count. */
    const char *source = file_at(planner, includes->locator->definition)->source;
    const char *program = paths.count > 1 ? pp_path_name(source) : NULL;
    for (size_t i = 0; ok && i < paths.count; i++)
        ok = read_bank(includes, paths.items[i], program, bank, error);

    free(paths.items);
    return ok;
}

static bool works_alone(Locator *locator, const Instrument *instrument, bool *works, Error *error)
{
    const Definition *definition = &instrument->definition;
    *works = false;
    if (file_has_failed(file_at(locator->planner, instrument->item)) || definition->references.count == 0)
        return true;
    if (!pp_locator_enter(locator, instrument->item, error))
        return false;

    for (size_t i = 0; i < definition->references.count; i++) {
        Location location;
        if (!pp_locate(locator, &definition->references.items[i], &location, error))
            return !is_fatal(error);
    }
    *works = true;
    return true;
}

bool pp_drop_if_fragment(Includes *includes, const Instrument *instrument, Error *error)
{
    const Planner *planner = includes->locator->planner;
    const char *absolute = file_at(planner, instrument->item)->absolute;
    const bool is_included = pp_map_get(&includes->by_absolute, bytes_of(absolute)) != NOT_FOUND;
    const bool is_among_parts = pp_path_has_extension(absolute, ".sfz") &&
                                pp_map_get(&includes->part_folders, pp_path_folder(absolute)) != NOT_FOUND;
    if (!is_included && !is_among_parts)
        return true;

    /* In a cycle every file is included by another, and one of them must still say so. */
    if (instrument->definition.fault == FAULT_INCLUDE_CYCLE)
        return true;

    bool works;
    if (!works_alone(includes->locator, instrument, &works, error))
        return false;
    if (works)
        return true;

    File *file = file_at(planner, instrument->item);
    if (!is_included)
        pp_warn(&file->warnings, "left out: it does not work by itself, and lies among files that are included");
    pp_leave_out(file);
    return true;
}

void pp_includes_free(Includes *includes)
{
    for (size_t i = 0; i < includes->texts.count; i++)
        pp_buffer_free(&includes->texts.items[i].text);
    free(includes->texts.items);
    pp_map_free(&includes->by_absolute);
    pp_map_free(&includes->part_folders);
}
