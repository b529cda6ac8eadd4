#include "plan/link/settings.h"

#include "base/path.h"
#include "instrument/formats.h"
#include "instrument/settings.h"

/* Reasons to think that settings belong to an organ. Each outweighs all of those below it. */
enum {
    HAS_ITS_NAME = 8, /* GrandOrgue loads NAME.cmb along with NAME.organ, whatever is in it */
    HAS_ITS_CHURCH = 4,
    WAS_SAVED_FROM_IT = 2,
    LIES_IN_ITS_FOLDER = 1,
};

static Bytes without_extension(const char *path)
{
    return bytes_slice(bytes_of(path), 0, (size_t)(pp_path_extension(path) - path));
}

static bool was_saved_from(const Definition *settings, const File *organ)
{
    Bytes name = bytes_of("");
    const char *rest = settings->organ_path ? settings->organ_path : "";
    for (Bytes part; pp_path_next_spelled(&rest, &part);)
        name = part;
    return bytes_equal(name, bytes_of(pp_path_name(organ->absolute)));
}

/* 0 if the settings cannot be this instrument's. */
static unsigned weigh_claim(const Planner *planner, const Instrument *instrument, const File *file,
                            const Definition *settings)
{
    const File *organ = file_at(planner, instrument->item);
    if (pp_player_of_definition(organ->source) != PLAYER_GRANDORGUE)
        return 0;
    if (bytes_equal(without_extension(organ->absolute), without_extension(file->absolute)))
        return HAS_ITS_NAME;
    if (organ->is_settled || !pp_settings_are_for(settings, &instrument->definition))
        return 0;

    unsigned weight = HAS_ITS_CHURCH;
    if (was_saved_from(settings, organ))
        weight += WAS_SAVED_FROM_IT;
    if (pp_path_below(file->absolute, pp_path_folder(organ->absolute)))
        weight += LIES_IN_ITS_FOLDER;
    return weight;
}

static bool find_owner(const Planner *planner, const File *file, const Definition *settings, Instrument **owner,
                       Error *error)
{
    const Plan *plan = planner->plan;
    unsigned best = 0;
    bool is_tied = false;
    for (size_t i = 0; i < plan->instruments.count; i++) {
        const unsigned weight = weigh_claim(planner, &plan->instruments.items[i], file, settings);
        if (weight == best)
            is_tied = true;
        if (weight > best) {
            best = weight;
            is_tied = false;
            *owner = &plan->instruments.items[i];
        }
    }

    if (best == 0)
        return FAIL_FORMAT(error, "their ChurchName is that of no organ in this run");
    if (is_tied)
        return FAIL_FORMAT(error, "several organs have their ChurchName");
    if (file_at(planner, (*owner)->item)->is_settled)
        return FAIL_FORMAT(error, "their organ is not converted");
    return true;
}

/* On success the organ owns `settings`. */
static bool attach(Planner *planner, size_t index, Bytes raw, Definition *settings, Error *error)
{
    File *file = file_at(planner, index);
    Instrument *owner = NULL;
    if (!pp_definition_parse(settings, pp_definition_format(file->source), raw, file->source, NULL, error))
        return false;
    if (!find_owner(planner, file, settings, &owner, error))
        return false;
    if (!pp_settings_attach(settings, &owner->definition, error))
        return false;
    if (!PUSH(owner->settings_items, index) || !PUSH(owner->settings, *settings))
        return FAIL_MEMORY(error);

    file->kind = PIPEPREP_KIND_DEFINITION;
    if (planner->plan->options->output)
        pp_warn(&file_at(planner, owner->item)->warnings,
                "its .cmb files get the new gains too; any other settings that were saved from the source organ would "
                "undo them, so do not import those");
    return true;
}

/* The organ plays at the right level without settings that are not understood, or not known to be its own. */
static bool attach_or_leave_out(Planner *planner, size_t index, Bytes raw, Error *error)
{
    Definition settings = {0};
    if (attach(planner, index, raw, &settings, error))
        return true;

    pp_definition_free(&settings);
    if (is_fatal(error))
        return false;

    File *file = file_at(planner, index);
    pp_warn(&file->warnings, "these saved settings are left out, because their gains would be wrong: %s",
            error->message);
    pp_leave_out(file);
    return true;
}

static bool read_settings(Planner *planner, size_t index, Error *error)
{
    File *file = file_at(planner, index);
    file->kind = PIPEPREP_KIND_OTHER;

    Buffer raw = {0};
    bool ok;
    if (pp_tree_read_all(&planner->plan->tree, file->source, LARGEST_DEFINITION, &raw, error))
        ok = attach_or_leave_out(planner, index, buffer_bytes(&raw), error);
    else
        ok = pp_reject_unread(file, error);

    pp_buffer_free(&raw);
    return ok;
}

bool pp_attach_settings(Planner *planner, Error *error)
{
    for (size_t i = 0; i < planner->plan->files.count; i++) {
        const File *file = file_at(planner, i);
        const DefinitionFormat *format = pp_definition_format(file->source);
        const bool is_settings = format && format->is_settings;
        if (is_settings && !file->is_settled && !read_settings(planner, i, error))
            return false;
    }
    return true;
}
