#include "plan/plan.h"

#include "base/path.h"
#include "instrument/formats.h"

static void free_file(File *file)
{
    if (file->use) {
        pp_usage_free(&file->use->usage);
        free(file->use->instruments.items);
    }
    free(file->message);
    pp_warnings_free(&file->warnings);
}

static void free_instrument(Instrument *instrument)
{
    pp_definition_free(&instrument->definition);
    for (size_t i = 0; i < instrument->settings.count; i++)
        pp_definition_free(&instrument->settings.items[i]);

    free(instrument->settings.items);
    free(instrument->settings_items.items);
    free(instrument->parts.items);
    free(instrument->samples.items);
    free(instrument->copied_audio.items);
}

void pp_plan_free(Plan *plan)
{
    for (size_t i = 0; i < plan->files.count; i++)
        free_file(&plan->files.items[i]);
    free(plan->files.items);

    for (size_t i = 0; i < plan->instruments.count; i++)
        free_instrument(&plan->instruments.items[i]);
    free(plan->instruments.items);

    groups_free(&plan->groups);
    free(plan->folders.items);
    pp_map_free(&plan->by_absolute);
    pp_buffer_free(&plan->current_folder);
    pp_tree_free(&plan->tree);
    pp_arena_free(&plan->arena);
}

bool pp_plan_find(const Plan *plan, const char *source, size_t *index, Error *error)
{
    *index = NOT_FOUND;
    if (!pp_keep_going(plan->stop, error))
        return false;

    Buffer absolute = {0};
    const bool ok = pp_absolute_path(source, buffer_text(&plan->current_folder), &absolute, error);
    if (ok)
        *index = pp_map_get(&plan->by_absolute, buffer_bytes(&absolute));
    pp_buffer_free(&absolute);
    return ok;
}

bool pp_output_path(const Plan *plan, const File *file, Buffer *path, Error *error)
{
    pp_buffer_truncate(path, 0);
    pp_append_text(path, plan->options->output);
    pp_path_push(path, bytes_of(file->relative));
    return buffer_ok(path, error);
}

const DefinitionFormat *pp_format_of_definition(const char *path)
{
    const DefinitionFormat *format = pp_definition_format(path);
    return format ? format : pp_definition_format("any.organ");
}

Player pp_player_of_definition(const char *path)
{
    return pp_format_of_definition(path)->player;
}

Recipe pp_file_recipe(const Plan *plan, const File *file)
{
    const Usage *usage = file->use ? &file->use->usage : NULL;
    Recipe recipe = pp_recipe(plan->converter, file->player, usage, plan->stop);
    recipe.encoder = pp_encoder_for(plan->format);
    return recipe;
}

char *pp_describe_fault(const File *file, const Error *cause)
{
    Buffer message = {0};
    pp_append_text(&message, cause->message);
    if (file->use)
        pp_append_format(&message, " (named at %s:%u)", file->use->place.file, file->use->place.line);
    return pp_buffer_release(&message);
}
