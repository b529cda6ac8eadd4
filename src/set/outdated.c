#include "set/outdated.h"

#include "base/path.h"

static bool set_file_aside(const OutputFolder *folder, const char *relative, Error *error)
{
    Buffer name = {0};
    pp_append_format(&name, "%s" OUTDATED, pp_path_name(relative));
    const bool ok = buffer_ok(&name, error) && pp_output_rename(folder, relative, buffer_text(&name), error);
    pp_buffer_free(&name);
    return ok;
}

static bool name_settings(const char *organ, Buffer *settings, Error *error)
{
    pp_append_format(settings, "%.*s.cmb", (int)(pp_path_extension(organ) - organ), organ);
    return buffer_ok(settings, error);
}

bool pp_set_settings_aside(const OutputFolder *folder, const char *definition, Error *error)
{
    Buffer settings = {0};
    const bool ok =
        !pp_path_has_extension(definition, ".organ") ||
        (name_settings(definition, &settings, error) && set_file_aside(folder, buffer_text(&settings), error));
    pp_buffer_free(&settings);
    return ok;
}

bool pp_set_aside(const OutputFolder *folder, const char *definition, Error *error)
{
    return set_file_aside(folder, definition, error) && pp_set_settings_aside(folder, definition, error);
}

bool pp_has_settings(const Plan *plan, const Item *definition, bool *has_settings, Error *error)
{
    Buffer organ = {0}, settings = {0};
    const bool ok =
        pp_output_path(plan, definition, &organ, error) && name_settings(buffer_text(&organ), &settings, error);
    *has_settings = ok && pp_path_has_extension(definition->relative, ".organ") &&
                    pp_file_info(buffer_text(&settings)).kind != FILE_MISSING;
    pp_buffer_free(&organ);
    pp_buffer_free(&settings);
    return ok;
}

bool pp_set_definitions_aside(const Plan *plan, const OutputFolder *folder, const Item *sample, Error *error)
{
    bool ok = true;
    /* These may have appeared since the run began, written by another shard. */
    for (size_t i = 0; ok && sample->use && i < sample->use->instruments.count; i++) {
        const Instrument *instrument = &plan->instruments.items[sample->use->instruments.items[i]];
        ok = pp_set_aside(folder, plan->items.items[instrument->item].relative, error);
    }
    for (size_t i = 0; ok && i < sample->residents.count; i++) {
        Resident *resident = &plan->residents.items[sample->residents.items[i]];
        ok = !resident->relative || pp_set_aside(folder, resident->relative, error);
        if (ok)
            atomic_store(&resident->is_outdated, true);
    }
    return ok;
}

bool pp_report_outdated(Run *run, Error *error)
{
    bool ok = true;
    for (size_t i = 0; ok && i < run->plan.residents.count; i++) {
        const Resident *resident = &run->plan.residents.items[i];
        if (!atomic_load(&resident->is_outdated) ||
            (resident->successor != NOT_FOUND && !item_has_failed(&run->plan.items.items[resident->successor])))
            continue;
        Warnings warnings = {0};
        pp_warn(&warnings, "samples that it names have changed scale, so %s; convert its source with --update",
                resident->relative ? "it is renamed to end in " OUTDATED : "its gains are now wrong");
        pp_run_notice(run, resident->path, &warnings);
        ok = warnings_ok(&warnings, error);
        pp_warnings_free(&warnings);
    }
    return ok;
}
