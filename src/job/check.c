/* Checks a set: plans it as convert would, examines each sample on the pipeline, and makes a report. */
#include "check/report.h"
#include "run/pipeline.h"

typedef struct {
    Run *run;
    Audit audit;
} Check;

static void examine(void *context, Worker *worker, size_t index, const Bytes *content, Error *error)
{
    Check *check = context;
    Run *run = check->run;
    Result *result = &run->results.items[index];
    Examination *examination = &check->audit.examinations[index];

    const Recipe recipe = pp_file_recipe(&run->plan, result->file);
    if (content && pp_examine(&recipe, &worker->workspace, *content, examination, error)) {
        pp_result_settle(result, PIPEPREP_INTACT);
    } else if (is_fatal(error)) {
        pp_run_fail(run, result, error);
    } else {
        pp_examination_fail(examination, error->message);
        pp_result_settle(result, PIPEPREP_DAMAGED);
    }
}

/* If we ran out of memory on a file, nothing is known about it. A report that left it out would mislead. */
static bool check_all_were_examined(const Check *check, Error *error)
{
    if (!pp_keep_going(check->run->plan.stop, error))
        return false;

    for (size_t i = 0; i < check->run->plan.files.count; i++) {
        const Result *result = &check->run->results.items[i];
        if (check->audit.examinations[i].is_wanted && result_has_failed(result))
            return FAIL(error, result->status, "%s: %s", result->file->source,
                        result->message ? result->message : "out of memory");
    }
    return true;
}

static bool audit_and_report(Check *check, pipeprep_report **report, Error *error)
{
    Run *run = check->run;
    if (!pp_audit_begin(&check->audit, &run->plan, error))
        return false;

    /* A sample that is named only where the player never looks is not read. */
    for (size_t i = 0; i < run->plan.files.count; i++) {
        Result *result = &run->results.items[i];
        if (result_is_due(result, PIPEPREP_KIND_SAMPLE) && !check->audit.examinations[i].is_wanted)
            pp_result_settle(result, PIPEPREP_SKIPPED);
    }

    pp_run_start(run);
    if (!pp_pipeline_run_all(run, (Pass){.work = examine, .context = check}, error))
        return false;
    if (!check_all_were_examined(check, error))
        return false;
    return pp_make_report(&check->audit, report, error);
}

static bool check_set(Run *run, pipeprep_report **report, Error *error)
{
    /* Findings take the place of results. The estimates of memory need the scale groups. */
    run->options.on_result = NULL;
    run->plan.needs_no_groups = false;
    run->plan.is_for_check = true;
    if (!pp_run_plan(run, error))
        return false;

    Check check = {.run = run};
    const bool ok = audit_and_report(&check, report, error);
    pp_audit_free(&check.audit);
    return ok;
}

pipeprep_status pipeprep_batch_check(pipeprep_batch *batch, const pipeprep_batch_options *options,
                                     pipeprep_report **report, pipeprep_error *error)
{
    *report = NULL;

    Error cause;
    Run run;
    bool ok = pp_run_begin(&run, batch, options, RUN_ONLY_READS, &cause);
    if (ok)
        ok = check_set(&run, report, &cause);

    const pipeprep_status status = pp_run_end(&run, ok, &cause, ok ? NULL : error);
    if (!ok)
        return status;

    const size_t errors = (*report)->error_count;
    if (errors > 0)
        ok = FAIL(&cause, PIPEPREP_ERROR_SOME, "the set has %zu error%s", errors, errors == 1 ? "" : "s");
    return pp_conclude(ok, &cause, error);
}
