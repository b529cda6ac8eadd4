/* A whole conversion, from the plan to the depfile. */
#include "job/agreement.h"
#include "run/companions.h"
#include "run/definitions.h"
#include "run/depfile/depfile.h"
#include "run/obstacles.h"
#include "run/samples.h"
#include "store/kinds.h"

typedef struct {
    Run run;
    Store store;
    OutputFile depfile;
    bool has_depfile;
} Conversion;

static bool open_reports(Conversion *conversion, Error *error)
{
    Run *run = &conversion->run;
    const pipeprep_batch_options *options = &run->options;
    if (options->dry_run)
        return true;
    if (options->manifest && !pp_manifest_open(&run->manifest, options->manifest, options->sync, error))
        return false;
    if (!options->depfile)
        return true;
    if (!pp_check_depfile(run, error))
        return FAIL_AT(error, "%s", options->depfile);

    conversion->has_depfile = pp_begin_report(&conversion->depfile, options->depfile, options->sync, error);
    return conversion->has_depfile;
}

static bool write_outputs(Conversion *conversion, Error *error)
{
    Run *run = &conversion->run;
    Store *store = &conversion->store;
    if (!pp_store_open(store, &run->plan, &run->batch->also_read, error))
        return false;
    if (!open_reports(conversion, error))
        return false;
    if (!pp_adopt_definitions(run, store, error))
        return false;
    if (!pp_check_definitions_have_room(run, store, error))
        return false;

    pp_run_start(run);
    if (!pp_convert_samples(run, store, error))
        return false;
    pp_copy_companions(run, store);
    if (!pp_write_definitions(run, store, error))
        return false;
    return pp_keep_going(run->plan.stop, error);
}

static bool any_has_failed(const Run *run)
{
    for (size_t i = 0; i < run->results.count; i++)
        if (result_has_failed(&run->results.items[i]))
            return true;
    return false;
}

/* A package is written in one piece. */
static bool may_split_ranks(const Run *run)
{
    return run->options.scale_by_folder && !run->options.dry_run && run->plan.format != PIPEPREP_FORMAT_ORGUE;
}

/* The first fault is the one to tell of. */
static bool close_store(Conversion *conversion, bool ok, Error *error)
{
    Store *store = &conversion->store;
    const bool is_whole = ok && !any_has_failed(&conversion->run);
    Error later;
    bool is_closed = store->kind->close(store, is_whole, ok ? error : &later);
    if (is_whole && is_closed && may_split_ranks(&conversion->run))
        is_closed = pp_check_ranks_are_whole(store, error);

    for (size_t i = 0; i < store->notices.count; i++)
        pp_run_notice(&conversion->run, store->notices.items[i].path, &store->notices.items[i].text, 1);
    pp_store_free(store);
    return ok && is_closed;
}

static bool close_depfile(Conversion *conversion, bool ok, Error *error)
{
    if (!conversion->has_depfile)
        return ok;

    const bool is_written = ok && pp_write_depfile(&conversion->run, &conversion->depfile, error);
    if (pp_output_finish(&conversion->depfile, is_written, true, error))
        return true;
    if (ok)
        pp_locate_error(error, "%s", conversion->run.options.depfile);
    return false;
}

static bool convert(Conversion *conversion, Error *error)
{
    if (!pp_run_plan(&conversion->run, error))
        return false;

    const bool is_written = write_outputs(conversion, error);
    const bool is_stored = close_store(conversion, is_written, error);
    return close_depfile(conversion, is_stored, error);
}

pipeprep_status pipeprep_batch_convert(pipeprep_batch *batch, const pipeprep_batch_options *options,
                                       pipeprep_error *error)
{
    Error cause;
    Conversion conversion = {0};
    bool ok = pp_run_begin(&conversion.run, batch, options, RUN_CONVERTS, &cause);
    ok = ok && convert(&conversion, &cause);
    return pp_run_end(&conversion.run, ok, &cause, error);
}
