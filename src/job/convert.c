/* A whole conversion, from the plan to the depfile. */
#include "run/depfile.h"
#include "run/samples.h"
#include "store/definitions.h"
#include "store/existing.h"
#include "store/outdated.h"
#include "store/residents.h"

static bool copy_content(const Plan *plan, TreeFile *source, OutputFile *file, Error *error)
{
    uint8_t piece[1 << 16];
    for (uint64_t at = 0; at < source->size; at += sizeof piece) {
        const size_t count = (size_t)MIN(source->size - at, sizeof piece);
        if (!pp_keep_going(plan->stop, error) || !pp_tree_read(source, at, piece, count, error) ||
            !pp_output_write(file, (Bytes){piece, count}, error))
            return false;
    }
    return true;
}

static bool copy_file(const Plan *plan, const OutputFolder *folder, const File *item, bool replace, Error *error)
{
    TreeFile source;
    OutputFile file;
    if (!pp_tree_open(&plan->tree, item->source, &source, error))
        return false;
    const bool ok = pp_output_begin(&file, folder, item->relative, error) &&
                    pp_output_finish(&file, copy_content(plan, &source, &file, error), replace, error);
    pp_tree_close(&source);
    return ok;
}

/* Pictures, licences and the like. One that is already there with the same bytes is in nobody's way. */
static void copy_companions(Run *run, const OutputFolder *folder)
{
    const Plan *plan = &run->plan;
    for (size_t i = 0; i < plan->files.count && !atomic_load(plan->stop); i++) {
        File *item = &plan->files.items[i];
        Error error;
        bool is_current;
        if (!item_is_due(item, PIPEPREP_KIND_OTHER))
            continue;
        if (pp_existing_matches(plan, item, NULL, &is_current, &error) &&
            (is_current || !folder || copy_file(plan, folder, item, run->options.force || run->options.update, &error)))
            pp_item_settle(item, is_current ? PIPEPREP_UNCHANGED : folder ? PIPEPREP_CONVERTED : PIPEPREP_PLANNED);
        else
            pp_run_fail(run, item, &error);
    }
}

static bool open_outputs(Run *run, OutputFolder *folder, Error *error)
{
    pp_sweep_temporaries(run->options.output);
    if (pp_output_folder_open(folder, run->options.output, run->options.sync, error))
        return pp_run_open_manifest(run, error);
    error->status = error->status == PIPEPREP_ERROR_FILE ? PIPEPREP_ERROR_USAGE : error->status;
    return FAIL_AT(error, "%s", run->options.output);
}

static bool convert(Run *run, OutputFolder *opened, Error *error)
{
    const pipeprep_batch_options *options = &run->options;
    const OutputFolder *folder = options->dry_run ? NULL : opened;
    const Groups *groups = &run->plan.groups;
    if (!pp_protect_sources(&run->plan, &run->batch->also_read, error) || !pp_check_definitions_absent(run, error) ||
        (folder && !(pp_find_residents(&run->plan, error) && open_outputs(run, opened, error))))
        return false;
    pp_run_count(run);
    if (!pp_convert_samples(run, groups, folder, error))
        return false;
    copy_companions(run, folder);
    pp_write_definitions(run, folder);
    return pp_report_outdated(run, error) && pp_keep_going(run->plan.stop, error) &&
           (!folder || !options->depfile || pp_write_depfile(run, groups, error));
}

pipeprep_status pipeprep_batch_convert(pipeprep_batch *batch, const pipeprep_batch_options *options,
                                       pipeprep_error *error)
{
    Error cause, closing;
    Run run;
    OutputFolder folder = {.descriptor = -1};
    bool ok = pp_run_begin(&run, batch, options, true, &cause) && convert(&run, &folder, &cause);
    folder.sync &= ok;
    if (folder.descriptor >= 0 && !pp_output_folder_close(&folder, &closing)) {
        cause = closing;
        ok = FAIL_AT(&cause, "%s", run.options.output);
    }
    return pp_run_end(&run, ok, &cause, error);
}
