#include "plan/build.h"

#include "os/paths.h"
#include "plan/gather.h"
#include "plan/link/dependencies.h"
#include "plan/link/instruments.h"
#include "plan/link/paths.h"
#include "plan/naming.h"
#include "plan/shard.h"
#include "plan/ties.h"

static bool find_folders(Planner *planner, Error *error)
{
    Plan *plan = planner->plan;
    if (!pp_current_folder(&plan->current_folder, error))
        return false;
    if (!plan->options->base)
        return true;

    planner->fixed_base = pp_planner_absolute(planner, plan->options->base);
    if (!planner->fixed_base)
        return FAIL_MEMORY(error);
    return true;
}

/* An input that could not be read may have been the organ, and its own message says more. */
static bool may_hold_organ(const Plan *plan)
{
    for (size_t i = 0; i < plan->instruments.count; i++)
        if (pp_player_of_definition(plan->files.items[plan->instruments.items[i].item].source) == PLAYER_GRANDORGUE)
            return true;

    for (size_t i = 0; plan->instruments.count == 0 && i < plan->files.count; i++)
        if (file_has_failed(&plan->files.items[i]))
            return true;
    return plan->files.count == 0;
}

/* A package gets a new index, since one of the sources' would list other paths and dependencies. */
static bool prepare_package(Planner *planner, Error *error)
{
    const Plan *plan = planner->plan;
    if (!may_hold_organ(plan))
        return FAIL_USAGE(error, "--format orgue needs a GrandOrgue organ, and the inputs hold no .organ file; for SFZ "
                                 "or loose samples use --format wavpack, which packs them as small");

    for (size_t i = 0; i < plan->files.count; i++) {
        File *file = file_at(planner, i);
        if (!file_is_due(file, PIPEPREP_KIND_OTHER) || !pp_is_index_name(file->source))
            continue;
        if (!pp_take_title(planner, file->source, error))
            return false;
        pp_leave_out(file);
    }
    return true;
}

static bool plan_outputs(Planner *planner, Error *error)
{
    if (planner->plan->format == PIPEPREP_FORMAT_ORGUE && !prepare_package(planner, error))
        return false;
    if (!pp_name_outputs(planner, error))
        return false;
    return pp_spell_paths(planner, error);
}

static bool run_steps(Planner *planner, const Strings *inputs, Error *error)
{
    Plan *plan = planner->plan;
    if (!find_folders(planner, error))
        return false;
    if (!pp_gather(planner, inputs, error))
        return false;
    if (!pp_plan_instruments(planner, error))
        return false;
    if (plan->options->output && !plan_outputs(planner, error))
        return false;
    if (plan->needs_no_groups)
        return true;

    if (!pp_tie_groups(planner, error))
        return false;
    if (plan->options->shard_count > 1)
        return pp_keep_shard(plan, error);
    return true;
}

bool pp_plan_build(Plan *plan, const Strings *inputs, Error *error)
{
    Planner planner = {.plan = plan};
    const bool ok = run_steps(&planner, inputs, error);
    pp_planner_free(&planner);
    return ok;
}
