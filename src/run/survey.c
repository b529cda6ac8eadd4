#include "run/survey.h"

#include "base/path.h"
#include "sample/scale.h"
#include "sample/stored.h"
#include "store/contents.h"
#include "store/remnant.h"

static Result *result_at(const Surveys *surveys, size_t index)
{
    return &surveys->run->results.items[index];
}

static const size_t *members_of(const Surveys *surveys, const Group *group)
{
    return surveys->run->plan.groups.members + group->first;
}

static bool output_is_current(const Surveys *surveys, Worker *worker, Result *result, const Recipe *recipe,
                              Bytes source)
{
    Workspace *workspace = &worker->workspace;
    Error ignored;
    Bytes output;
    if (!pp_contents_load(surveys->store, result->file->relative, &workspace->existing, &output, &ignored))
        return false;

    Stored stored;
    Warnings given_before = {0};
    bool is_current = pp_stored_open(&stored, output, workspace, recipe->stop, &given_before, &ignored);
    is_current = is_current && pp_is_current(recipe, workspace, &worker->filtered, source, &stored);
    if (is_current)
        pp_result_set_shape(result, stored.tag.settings.player, stored.wav.pcm.frames, stored.wav.pcm.channels,
                            stored.wav.rate);
    pp_stored_close(&stored);
    pp_warnings_free(&given_before);
    return is_current;
}

bool pp_survey_output(const Surveys *surveys, Worker *worker, size_t index, Bytes source)
{
    Result *result = result_at(surveys, index);
    Survey *survey = &surveys->surveys[index];
    FrameMap map;
    Error ignored;
    if (!pp_contents_tag(surveys->store, result->file->relative, &survey->tag, &map, &ignored))
        return false;
    survey->map_hash = pp_map_hash(&map);
    pp_frame_map_free(&map);

    const Recipe recipe = pp_file_recipe(&surveys->run->plan, result->file);
    if (!pp_has_same_settings(&recipe, &survey->tag))
        return false;
    survey->is_current = output_is_current(surveys, worker, result, &recipe, source);
    return survey->is_current;
}

/* A file that has failed, or was left out, has no level to count. */
static ScaleGroup add_up_levels(const Surveys *surveys, const Group *group)
{
    const Plan *plan = &surveys->run->plan;
    const size_t *members = members_of(surveys, group);
    ScaleGroup levels = {0};
    for (size_t i = 0; i < group->count; i++) {
        const Result *result = result_at(surveys, members[i]);
        const Use *use = result->file->use;
        if (result_is_settled(result))
            continue;
        pp_group_add_file(&levels, &surveys->surveys[members[i]].tag, use ? use->least_scale : 0);
        if (use)
            pp_group_limit_scale(&levels, use->most_scale);
    }

    for (size_t p = 0; p < group->pipe_count; p++) {
        const Pipe *pipe = &plan->groups.pipes[group->first_pipe + p];
        PipeLevel level = {0};
        for (size_t i = 0; i < pipe->count; i++) {
            const size_t index = plan->groups.pipe_files[pipe->first + i];
            if (!result_is_settled(result_at(surveys, index)))
                pp_pipe_add_file(&level, &surveys->surveys[index].tag);
        }
        pp_group_add_pipe(&levels, &level, plan->converter->snr_db);
    }
    return levels;
}

/* A rank is one group even if separate runs write its files, so it is named after its folder. */
static uint64_t name_of_folder_group(const Surveys *surveys, const Group *group)
{
    const size_t *members = members_of(surveys, group);
    uint64_t name = 0;
    for (size_t i = 0; i < group->count; i++) {
        const File *file = result_at(surveys, members[i])->file;
        if (file->has_output)
            name = MAX(name, pp_content_hash(pp_path_folder(file->relative)));
    }
    return name;
}

/* A name for the record that does not depend on the order of the inputs. */
static uint64_t name_of_group(const Surveys *surveys, const Group *group)
{
    if (surveys->run->options.scale_by_folder)
        return name_of_folder_group(surveys, group);

    const size_t *members = members_of(surveys, group);
    uint64_t name = 0;
    for (size_t i = 0; group->count > 1 && i < group->count; i++) {
        const File *file = result_at(surveys, members[i])->file;
        if (file->has_output)
            name += pp_content_hash(bytes_of(file->relative));
    }
    return name;
}

static bool admit(const Surveys *surveys, Workspace *workspace, size_t index, Error *error)
{
    Store *store = surveys->store;
    Delivery *delivery = &surveys->surveys[index].delivery;
    if (store->kind->admit(store, delivery, workspace, error))
        return true;
    if (error->status != PIPEPREP_ERROR_EXISTS || delivery->owner != OWNER_STRANGER)
        return false;

    const Result *result = result_at(surveys, index);
    delivery->replaces_remnant = pp_is_remnant(store, result->file, result->scale);
    return delivery->replaces_remnant && store->kind->admit(store, delivery, workspace, error);
}

static bool is_unchanged(const Survey *survey, double scale)
{
    return survey->is_current && survey->tag.scale == scale;
}

static void decide_file(const Surveys *surveys, Workspace *workspace, size_t index, const ScaleGroup *levels,
                        uint64_t group_name)
{
    Result *result = result_at(surveys, index);
    Survey *survey = &surveys->surveys[index];
    result->scale = pp_normalise(levels, &survey->tag);
    survey->delivery = (Delivery){.relative = result->file->relative,
                                  .kind = PIPEPREP_KIND_SAMPLE,
                                  .fit = pp_fit(&survey->tag, result->scale, survey->map_hash),
                                  .hash = group_name,
                                  .warnings = &result->warnings};

    Error error;
    if (!is_unchanged(survey, result->scale)) {
        if (!admit(surveys, workspace, index, &error))
            pp_run_fail(surveys->run, result, &error);
    } else if (pp_store_note_sample(surveys->store, &survey->delivery, &error)) {
        pp_result_settle(result, PIPEPREP_UNCHANGED);
    } else {
        pp_run_fail(surveys->run, result, &error);
    }
}

static const File *first_left_out(const Surveys *surveys, const Group *group)
{
    const size_t *members = members_of(surveys, group);
    for (size_t i = 0; i < group->count; i++) {
        const Result *result = result_at(surveys, members[i]);
        if (result_is_settled(result) && result->outcome != PIPEPREP_UNCHANGED)
            return result->file;
    }
    return NULL;
}

/* Whatever cannot be looked at or read may have any scale. */
static bool is_absent_or_fits(Store *store, const File *file, const ScaleGroup *levels)
{
    Error ignored;
    bool is_taken;
    if (!store->kind->look_for(store, file->relative, &is_taken, &ignored))
        return false;
    if (!is_taken)
        return true;

    Tag tag;
    if (!pp_contents_tag(store, file->relative, &tag, NULL, &ignored))
        return false;
    return tag.scale == pp_normalise(levels, &tag);
}

static bool all_there_have_this_scale(const Surveys *surveys, const Group *group, const ScaleGroup *levels)
{
    const size_t *members = members_of(surveys, group);
    for (size_t i = 0; i < group->count; i++) {
        const File *file = result_at(surveys, members[i])->file;
        if (file->has_output && !is_absent_or_fits(surveys->store, file, levels))
            return false;
    }
    return true;
}

void pp_hold_back_group(const Surveys *surveys, const Group *group, const File *culprit)
{
    Error error;
    pp_set_error(&error, PIPEPREP_ERROR_FILE, "not written, because it shares its scale with %s, which was not",
                 culprit->source);

    const size_t *members = members_of(surveys, group);
    for (size_t i = 0; i < group->count; i++) {
        Result *result = result_at(surveys, members[i]);
        if (!result_is_settled(result))
            pp_run_fail(surveys->run, result, &error);
    }
}

void pp_decide_group(const Surveys *surveys, Workspace *workspace, const Group *group)
{
    const size_t *members = members_of(surveys, group);
    const ScaleGroup levels = add_up_levels(surveys, group);
    const uint64_t name = name_of_group(surveys, group);
    for (size_t i = 0; i < group->count && !atomic_load(surveys->run->plan.stop); i++)
        if (!result_is_settled(result_at(surveys, members[i])))
            decide_file(surveys, workspace, members[i], &levels, name);

    const File *culprit = group->count > 1 ? first_left_out(surveys, group) : NULL;
    if (culprit && !all_there_have_this_scale(surveys, group, &levels))
        pp_hold_back_group(surveys, group, culprit);
}
