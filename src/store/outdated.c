#include "store/outdated.h"

#include "base/path.h"

bool pp_set_aside(const OutputFolder *folder, const char *relative, Error *error)
{
    Buffer name = {0};
    pp_append_format(&name, "%s" OUTDATED, pp_path_name(relative));
    const bool ok =
        buffer_ok(&name, error) && (pp_output_move(folder, relative, buffer_text(&name), error) ||
                                    error->status == PIPEPREP_ERROR_FILE || error->status == PIPEPREP_ERROR_EXISTS);
    pp_buffer_free(&name);
    return ok;
}

bool pp_set_definitions_aside(const Plan *plan, const OutputFolder *folder, const File *sample, bool is_rescaled,
                              Error *error)
{
    bool ok = true;
    /* These may have appeared since the run began, written by another shard. */
    for (size_t i = 0; ok && sample->use && i < sample->use->instruments.count; i++) {
        const Instrument *instrument = &plan->instruments.items[sample->use->instruments.items[i]];
        ok = pp_set_aside(folder, plan->files.items[instrument->item].relative, error);
    }
    for (size_t i = 0; ok && i < sample->residents.count; i++) {
        Resident *resident = &plan->residents.items[sample->residents.items[i]];
        const bool is_moved = is_rescaled && resident->relative;
        ok = !is_moved || pp_set_aside(folder, resident->relative, error);
        if (ok)
            atomic_store(is_moved ? &resident->is_set_aside : &resident->is_doubtful, true);
    }
    return ok;
}

bool pp_was_set_aside(const Plan *plan, size_t item)
{
    for (size_t i = 0; i < plan->residents.count; i++)
        if (plan->residents.items[i].successor == item && atomic_load(&plan->residents.items[i].is_set_aside))
            return true;
    return false;
}

bool pp_report_outdated(Run *run, Error *error)
{
    bool ok = true;
    for (size_t i = 0; ok && i < run->plan.residents.count; i++) {
        const Resident *resident = &run->plan.residents.items[i];
        const bool is_set_aside = atomic_load(&resident->is_set_aside);
        if (!(is_set_aside || atomic_load(&resident->is_doubtful)) ||
            (resident->successor != NOT_FOUND && !item_has_failed(&run->plan.files.items[resident->successor])))
            continue;
        Warnings warnings = {0};
        pp_warn(&warnings, "%s",
                is_set_aside ? "samples that it names have changed scale, so it is renamed to end in " OUTDATED
                               "; convert its source with --update"
                             : "it names samples that this run has scaled, and its gains were not rewritten");
        pp_run_notice(run, resident->path, &warnings);
        ok = warnings_ok(&warnings, error);
        pp_warnings_free(&warnings);
    }
    return ok;
}
