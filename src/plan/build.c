#include "plan/build.h"

#include "plan/gather.h"
#include "plan/instruments.h"
#include "plan/naming.h"
#include "plan/shard.h"
#include "plan/ties.h"

static bool find_current_folder(Plan *plan, Error *error)
{
    if (pp_real_path("", &plan->current_folder))
        return true;
    if (!buffer_ok(&plan->current_folder, error))
        return false;
    return FAIL_USAGE(error, "cannot find the current folder");
}

bool pp_plan_build(Plan *plan, const Strings *inputs, Error *error)
{
    if (!find_current_folder(plan, error))
        return false;
    if (!pp_gather(plan, inputs, error))
        return false;
    if (!pp_plan_instruments(plan, error))
        return false;
    if (plan->options->output && !pp_name_outputs(plan, error))
        return false;
    if (plan->needs_no_groups)
        return true;

    if (!pp_tie_groups(plan, error))
        return false;
    if (plan->options->shard_count > 1)
        return pp_keep_shard(plan, error);
    return true;
}
