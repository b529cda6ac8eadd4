#include "plan/link/instruments.h"

#include "base/path.h"
#include "instrument/formats.h"
#include "plan/gather.h"
#include "plan/link/includes.h"
#include "plan/link/linker.h"
#include "plan/link/settings.h"
#include "plan/link/uses.h"

static bool list_instruments(Plan *plan, Error *error)
{
    for (size_t i = 0; i < plan->files.count; i++) {
        if (!file_is_due(&plan->files.items[i], PIPEPREP_KIND_DEFINITION))
            continue;
        if (!PUSH(plan->instruments, (Instrument){.item = i}))
            return FAIL_MEMORY(error);
    }
    return true;
}

static bool parse_text(Includes *includes, Instrument *instrument, Bytes raw, Error *error)
{
    Definition *definition = &instrument->definition;
    const Locator *locator = includes->locator;
    const char *source = file_at(locator->planner, instrument->item)->source;
    Surroundings surroundings = {.includer = {pp_read_include, includes},
                                 .is_for_check = locator->planner->plan->is_for_check};
    const bool is_parsed = pp_definition_parse(definition, locator->format, raw, source, &surroundings, error);
    if (!definition->lacks_variable || (!is_parsed && is_fatal(error)))
        return is_parsed;

    /* An ARIA bank may define what is lacking. */
    Bank bank = {0};
    Error bank_error;
    bool ok = is_parsed;
    if (!pp_read_banks(includes, &bank, &bank_error)) {
        *error = bank_error;
        ok = false;
    } else if (bank.variables.count > 0) {
        surroundings.bank = &bank;
        pp_definition_free(definition);
        ok = pp_definition_parse(definition, locator->format, raw, source, &surroundings, error);
    }

    pp_bank_free(&bank);
    return ok;
}

static bool parse(Includes *includes, Instrument *instrument, Error *error)
{
    Planner *planner = includes->locator->planner;
    includes->instrument = instrument;
    if (!pp_locator_enter(includes->locator, instrument->item, error))
        return false;

    Buffer raw = {0};
    const char *source = file_at(planner, instrument->item)->source;
    bool is_parsed = pp_tree_read_all(&planner->plan->tree, source, LARGEST_DEFINITION, &raw, error);
    if (is_parsed)
        is_parsed = parse_text(includes, instrument, buffer_bytes(&raw), error);
    pp_buffer_free(&raw);

    if (is_parsed)
        return true;
    if (is_fatal(error))
        return false;
    pp_reject(file_at(planner, instrument->item), error);
    return true;
}

/* A definition that has failed says only why. */
static bool pass_on_warnings(const Planner *planner, const Instrument *instrument, Error *error)
{
    File *file = file_at(planner, instrument->item);
    const Warnings *warnings = &instrument->definition.warnings;
    for (size_t i = 0; !file->is_settled && i < warnings->lines.count; i++)
        pp_warn(&file->warnings, "%s", warnings->lines.items[i]);
    return warnings_ok(warnings, error);
}

/* Each step is over for every definition before the next starts, so that their order does not matter. */
static bool load_instruments(Includes *includes, Error *error)
{
    Planner *planner = includes->locator->planner;
    Instrument *instruments = planner->plan->instruments.items;
    const size_t count = planner->plan->instruments.count;

    for (size_t i = 0; i < count; i++)
        if (!parse(includes, &instruments[i], error))
            return false;
    for (size_t i = 0; i < count; i++)
        if (!pp_drop_if_fragment(includes, &instruments[i], error))
            return false;
    for (size_t i = 0; i < count; i++)
        if (!pp_link_instrument(includes->locator, &instruments[i], error))
            return false;
    for (size_t i = 0; i < count; i++)
        if (!pass_on_warnings(planner, &instruments[i], error))
            return false;

    if (!pp_attach_settings(planner, error))
        return false;
    return pp_decide_uses(planner, error);
}

static size_t steps_up(const char *path)
{
    size_t steps = 0;
    for (Bytes part; pp_path_next_spelled(&path, &part);) {
        if (is_parent_name(part))
            steps++;
        else if (!is_own_name(part))
            break;
    }
    return steps;
}

/* The highest folder that the paths of a failed definition climb to, as far as they were read. A variable that
 * nothing defines usually stands for a folder of samples beside the definition's own. */
static Bytes likely_home(const File *file, const Definition *definition)
{
    size_t steps = definition->lacks_variable ? 1 : 0;
    for (size_t i = 0; i < definition->references.count; i++)
        steps = MAX(steps, steps_up(definition->references.items[i].path));

    Bytes folder = pp_path_folder(file->layout);
    for (size_t i = 0; i < steps; i++)
        folder = pp_path_parent(folder);
    return folder;
}

/* If a definition is not understood, any audio around it may be its own, up to the top of the input that holds it. */
static bool mark_broken_homes(Planner *planner, Error *error)
{
    const Plan *plan = planner->plan;
    for (size_t i = 0; i < plan->instruments.count; i++) {
        const File *definition = file_at(planner, plan->instruments.items[i].item);
        if (!file_has_failed(definition))
            continue;

        const Bytes home = likely_home(definition, &plan->instruments.items[i].definition);
        if (!pp_planner_add_home(planner, home, pp_player_of_definition(definition->source), error))
            return false;
    }

    for (size_t i = 0; i < plan->instruments.count; i++) {
        const File *definition = file_at(planner, plan->instruments.items[i].item);
        if (!file_has_failed(definition))
            continue;
        for (Home *home = pp_planner_home_of(planner, bytes_of(definition->layout)); home;
             home = pp_planner_home_of(planner, home->folder))
            home->is_broken = true;
    }
    return true;
}

/* Audio that no definition names, such as a reverb's impulse, has no gain that could take up a scale. */
static void settle_unnamed_file(const Planner *planner, File *file)
{
    const Plan *plan = planner->plan;
    const bool is_audio = pp_is_audio_name(file->source);
    const bool would_convert = file->kind == PIPEPREP_KIND_SAMPLE;
    const Home *home = is_audio || would_convert ? pp_planner_home_of(planner, bytes_of(file->layout)) : NULL;
    if (!home)
        return;

    if (!plan->converter->player_is_fixed)
        file->player = home->player;

    /* A run that only loads each sample into memory, with its scale, has a use for this one too. */
    const bool only_loads = plan->needs_no_groups && !plan->options->output;
    if (home->is_broken) {
        pp_leave_out(file);
    } else if (!only_loads) {
        file->kind = PIPEPREP_KIND_OTHER;
        file->is_unnamed_audio = is_audio;
    }
}

bool pp_plan_instruments(Planner *planner, Error *error)
{
    Plan *plan = planner->plan;
    if (!list_instruments(plan, error))
        return false;
    if (plan->instruments.count == 0)
        return true;

    const size_t given_base = planner->base.size;
    Locator locator = {.planner = planner};
    Includes includes = {.locator = &locator};
    const bool is_loaded = load_instruments(&includes, error);
    pp_includes_free(&includes);
    pp_locator_free(&locator);
    if (!is_loaded || !mark_broken_homes(planner, error))
        return false;

    for (size_t i = 0; i < plan->files.count; i++) {
        File *file = file_at(planner, i);
        if (!file->is_settled && !file->use)
            settle_unnamed_file(planner, file);
    }

    const bool has_widened = planner->base.size != given_base && !plan->options->base;
    if (has_widened)
        return pp_gather_licences(planner, planner->base, error);
    return true;
}
