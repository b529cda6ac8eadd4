#include "plan/plan.h"

#include "base/path.h"

static void free_item(File *item)
{
    if (item->use) {
        free(item->use->loops.items);
        free(item->use->instruments.items);
    }
    free(item->residents.items);
    free(item->message);
    free(item->measurement);
    pp_warnings_free(&item->warnings);
    pipeprep_sample_free(item->sample);
}

void pp_plan_free(Plan *plan)
{
    for (size_t i = 0; i < plan->files.count; i++)
        free_item(&plan->files.items[i]);
    for (size_t i = 0; i < plan->instruments.count; i++) {
        pp_definition_free(&plan->instruments.items[i].definition);
        pp_definition_free(&plan->instruments.items[i].settings);
        free(plan->instruments.items[i].settings_items.items);
        free(plan->instruments.items[i].samples.items);
    }
    free(plan->files.items);
    free(plan->instruments.items);
    free(plan->residents.items);
    free(plan->folders.items);
    groups_free(&plan->groups);
    pp_map_free(&plan->by_absolute);
    pp_buffer_free(&plan->current_folder);
    pp_tree_free(&plan->tree);
    pp_arena_free(&plan->arena);
}

static bool look_up(const Plan *plan, const char *source, Buffer *absolute, size_t *index, Error *error)
{
    const bool ok = pp_keep_going(plan->stop, error) &&
                    pp_absolute_path(source, buffer_text(&plan->current_folder), absolute, error);
    *index = ok ? pp_map_get(&plan->by_absolute, buffer_bytes(absolute)) : NOT_FOUND;
    return ok;
}

bool pp_plan_find(const Plan *plan, const char *source, size_t *index, Error *error)
{
    Buffer absolute = {0};
    const bool ok = look_up(plan, source, &absolute, index, error);
    pp_buffer_free(&absolute);
    return ok;
}

static bool add_item(Plan *plan, const char *source, Bytes absolute, pipeprep_kind kind, Error *error)
{
    if (plan->files.count == PIPEPREP_MAX_FILES)
        return FAIL_USAGE(error, "more files than the limit of %d", PIPEPREP_MAX_FILES);
    const FileInfo info = pp_tree_info(&plan->tree, source);
    File item = {.absolute = pp_arena_copy(&plan->arena, absolute),
                 .bytes = info.kind == FILE_REGULAR ? info.size : 0,
                 .id = info.id,
                 .kind = kind,
                 .player = plan->converter->player,
                 .has_output = true};
    /* A relative path is usually the end of its absolute one, and then needs no copy. */
    const size_t shared_from = absolute.size - MIN(strlen(source), absolute.size);
    if (item.absolute)
        item.source = strcmp(item.absolute + shared_from, source) == 0 ? item.absolute + shared_from
                                                                       : pp_arena_copy(&plan->arena, bytes_of(source));
    return (item.source && PUSH(plan->files, item) &&
            pp_map_put(&plan->by_absolute, bytes_of(item.absolute), plan->files.count - 1)) ||
           FAIL_MEMORY(error);
}

size_t pp_plan_item(Plan *plan, const char *source, pipeprep_kind kind, Error *error)
{
    Buffer absolute = {0};
    size_t index;
    if (look_up(plan, source, &absolute, &index, error) && index == NOT_FOUND &&
        add_item(plan, source, buffer_bytes(&absolute), kind, error))
        index = plan->files.count - 1;
    pp_buffer_free(&absolute);
    return index;
}

void pp_plan_widen(Plan *plan, Bytes folder)
{
    plan->base = plan->base.data ? pp_path_common(plan->base, folder) : folder;
}

bool pp_output_path(const Plan *plan, const File *item, Buffer *path, Error *error)
{
    pp_buffer_truncate(path, 0);
    pp_append_text(path, plan->options->output);
    pp_path_push(path, bytes_of(item->relative));
    return buffer_ok(path, error);
}

Player pp_player_of_definition(const char *path)
{
    return pp_path_has_extension(path, ".sfz") ? PLAYER_CUBIC : PLAYER_GRANDORGUE;
}

Recipe pp_file_recipe(const Plan *plan, const File *item)
{
    Recipe recipe = pp_default_recipe(plan->converter);
    recipe.player = item->player;
    recipe.stop = plan->stop;
    recipe.extra_loops = item->use ? item->use->loops.items : NULL;
    recipe.extra_loop_count = item->use ? item->use->loops.count : 0;
    return recipe;
}

void pp_item_settle(File *item, pipeprep_outcome outcome)
{
    item->outcome = outcome;
    atomic_store_explicit(&item->is_settled, true, memory_order_release);
}

void pp_item_reject(File *item, pipeprep_outcome outcome, const Error *cause)
{
    /* A parser names the file and the line, and the result names the file already. */
    const size_t named = strlen(item->source);
    const bool has_line = strncmp(cause->message, item->source, named) == 0 && cause->message[named] == ':';
    const char *rest = has_line ? cause->message + named + 1 : cause->message;
    Buffer message = {0};
    pp_append_format(&message, "%s%s", has_line && *rest != ' ' ? "line " : "", rest + (has_line && *rest == ' '));
    if (item->use)
        pp_append_format(&message, " (named at %s:%u)", item->use->place.file, item->use->place.line);
    free(item->message);
    item->message = pp_buffer_release(&message);
    item->status = cause->status;
    pp_item_settle(item, outcome);
}
