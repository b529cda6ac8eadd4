#include "store/residents.h"

#include "base/path.h"
#include "plan/build.h"

enum { FOLDERS_ABOVE = 2 };

typedef struct {
    Plan *plan;
    Arena arena;
    Buffer top;    /* the output folder, as an absolute path */
    Map outputs;   /* from an absolute path to the item that is written there */
    Map on_a_path; /* the folders that lead to an output */
    Strings found;
    Error *error;
} Search;

static bool map_outputs(Search *search)
{
    const Plan *plan = search->plan;
    for (size_t i = 0; i < plan->files.count; i++) {
        if (!plan->files.items[i].has_output)
            continue;
        Buffer path = {0};
        pp_append(&path, buffer_bytes(&search->top));
        pp_path_push(&path, bytes_of(plan->files.items[i].relative));
        const char *kept = pp_arena_adopt(&search->arena, &path);
        if (!kept || !pp_map_put(&search->outputs, bytes_of(kept), i))
            return FAIL_MEMORY(search->error);
        for (size_t end = search->top.size; kept[end]; end++)
            if (kept[end] == '/' && !pp_map_put(&search->on_a_path, bytes_slice(bytes_of(kept), 0, end), 0))
                return FAIL_MEMORY(search->error);
    }
    return true;
}

static bool add_unless_source(Search *search, const char *path, FileId id)
{
    for (size_t i = 0; i < search->plan->instruments.count; i++)
        if (same_file(id, search->plan->files.items[search->plan->instruments.items[i].item].id))
            return true;
    return PUSH(search->found, path) || FAIL_MEMORY(search->error);
}

/* The output folder may be a whole home folder, so the search goes only one step off the paths to the outputs. That
 * finds a definition above its samples, or in a folder beside theirs. */
static bool search_folder(Search *search, const char *folder, bool descends)
{
    Strings names = {0};
    bool ok = pp_list_folder(folder, &search->arena, &names, search->error) || !is_fatal(search->error);
    for (size_t i = 0; ok && i < names.count; i++) {
        const char *name = names.items[i];
        const bool is_definition = pp_path_has_extension(name, ".organ .sfz");
        if (name[0] == '.' || (!is_definition && (!descends || pp_path_has_extension(name, SAMPLE_EXTENSIONS))))
            continue;
        const char *path = pp_arena_format(&search->arena, "%s/%s", folder[1] ? folder : "", name);
        ok = (path || FAIL_MEMORY(search->error)) && pp_keep_going(search->plan->stop, search->error);
        const FileInfo info = ok ? pp_file_info(path) : (FileInfo){0};
        if (info.kind == FILE_REGULAR && is_definition)
            ok = add_unless_source(search, path, info.id);
        else if (info.kind == FILE_FOLDER && descends && !pp_is_symlink(path))
            ok = search_folder(search, path, pp_map_get(&search->on_a_path, bytes_of(path)) != NOT_FOUND);
    }
    free(names.items);
    return ok;
}

static bool search_above(Search *search)
{
    const char *folder = buffer_text(&search->top);
    for (unsigned level = 0; level < FOLDERS_ABOVE && folder[1]; level++)
        if (!((folder = pp_arena_copy(&search->arena, pp_path_folder(folder))) || FAIL_MEMORY(search->error)) ||
            !search_folder(search, folder, false))
            return false;
    return true;
}

static bool add_resident(Search *search, const Plan *theirs, const Instrument *instrument)
{
    Plan *plan = search->plan;
    const char *path = pp_arena_copy(&plan->arena, bytes_of(theirs->files.items[instrument->item].absolute));
    const size_t index = plan->residents.count;
    if (!path || !PUSH(plan->residents, (Resident){.path = path,
                                                   .relative = pp_path_below(path, buffer_bytes(&search->top)),
                                                   .successor = pp_map_get(&search->outputs, bytes_of(path))}))
        return FAIL_MEMORY(search->error);
    for (size_t i = 0; i < instrument->definition.references.count; i++) {
        const size_t target = instrument->targets[i];
        const size_t ours = instrument->definition.references.items[i].voice == NOT_FOUND || target == NOT_FOUND
                                ? NOT_FOUND
                                : pp_map_get(&search->outputs, bytes_of(theirs->files.items[target].absolute));
        Indices *named_by = ours == NOT_FOUND ? NULL : &plan->files.items[ours].residents;
        if (named_by && !(named_by->count && named_by->items[named_by->count - 1] == index) && !PUSH(*named_by, index))
            return FAIL_MEMORY(search->error);
    }
    return true;
}

/* A plan of their own tells which files they name. One that is not understood was not written by us. */
static bool read_found(Search *search)
{
    const pipeprep_batch_options options = {.size = sizeof options};
    Plan theirs = {.options = &options, .converter = search->plan->converter, .stop = search->plan->stop};
    bool ok = pp_plan_build(&theirs, &search->found, search->error);
    for (size_t i = 0; ok && i < theirs.instruments.count; i++)
        ok = item_is_settled(&theirs.files.items[theirs.instruments.items[i].item]) ||
             add_resident(search, &theirs, &theirs.instruments.items[i]);
    pp_plan_free(&theirs);
    return ok;
}

bool pp_find_residents(Plan *plan, Error *error)
{
    if (pp_file_info(plan->options->output).kind != FILE_FOLDER)
        return true;
    Search search = {.plan = plan, .error = error};
    const bool ok = pp_absolute_path(plan->options->output, buffer_text(&plan->current_folder), &search.top, error) &&
                    map_outputs(&search) && search_folder(&search, buffer_text(&search.top), true) &&
                    search_above(&search) && (!search.found.count || read_found(&search));
    pp_arena_free(&search.arena);
    pp_buffer_free(&search.top);
    pp_map_free(&search.outputs);
    pp_map_free(&search.on_a_path);
    free(search.found.items);
    return ok;
}
