/* What store/, run/ and job/ still use of the plan as it was. */
#include "base/path.h"
#include "files/walk.h"
#include "instrument/formats.h"
#include "os/output.h"
#include "plan/draft.h"

void pp_item_settle(File *item, pipeprep_outcome outcome)
{
    item->outcome = outcome;
    item->is_settled = true;
}

void pp_item_reject(File *item, pipeprep_outcome outcome, const Error *cause)
{
    free(item->message);
    item->message = pp_describe_fault(item, cause);
    item->status = cause->status;
    pp_item_settle(item, outcome);
}

static bool wants_folder(void *context, const char *path, FileInfo info)
{
    (void)context, (void)path, (void)info;
    return true;
}

static bool on_folder(void *context, const char *path, const Error *fault, Error *error)
{
    return !fault || pp_draft_add_failed(context, path, PIPEPREP_KIND_OTHER, fault, error);
}

static bool on_file(void *context, const char *path, FileInfo info, Error *error)
{
    (void)info;
    Draft *draft = context;
    const bool is_definition = pp_path_has_extension(path, ".organ .sfz");
    if ((!is_definition && !pp_path_has_extension(path, ".wav")) || bytes_have(bytes_of(pp_path_name(path)), 0, "._"))
        return true;
    const size_t known = draft->plan->files.count;
    size_t index;
    if (!pp_draft_add(draft, path, is_definition ? PIPEPREP_KIND_DEFINITION : PIPEPREP_KIND_SAMPLE, &index, error))
        return false;
    draft->plan->files.items[index].is_output |= index == known;
    return true;
}

bool pp_gather_outputs(Plan *plan, Error *error)
{
    Buffer path = {0}, absolute = {0};
    bool ok = true;
    for (size_t i = 0; ok && i < plan->files.count; i++) {
        if (!plan->files.items[i].has_output)
            continue;
        ok = pp_output_path(plan, &plan->files.items[i], &path, error) &&
             pp_absolute_path(buffer_text(&path), buffer_text(&plan->current_folder), &absolute, error);
        const char *key = pp_arena_adopt(&plan->arena, &absolute);
        ok = ok && ((key && pp_map_put(&plan->by_absolute, bytes_of(key), i)) || FAIL_MEMORY(error));
    }
    pp_buffer_free(&path);
    Draft draft = {.plan = plan};
    return ok && pp_walk(&(Walker){&plan->tree, plan->stop, &draft, wants_folder, on_folder, on_file},
                         plan->options->output, error);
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
