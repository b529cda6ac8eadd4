#include "plan/link/uses.h"

#include "audio/decode.h"
#include "audio/sfz_hints.h"
#include "base/path.h"
#include "instrument/format.h"
#include "plan/gather.h"
#include "plan/link/linker.h"

#include <math.h>

/* What the references to a file add up to. A later value overrides an earlier one. */
typedef enum {
    UNNAMED,
    PICTURED,   /* only as a picture or a document */
    NEVER_READ, /* only where the player does not load it */
    IN_A_PIPE,
    IN_A_REGION,
    COPIED, /* somewhere no gain could take up its scale, or it is in a format that is not converted */
} Need;

typedef struct {
    Planner *planner;
    Need *needs;        /* for each file */
    size_t *listed_for; /* for each file, one more than the last instrument that listed it */
} Uses;

static Need need_of(const Definition *definition, const Reference *reference, const File *file)
{
    if (reference->role == ROLE_PICTURE)
        return PICTURED;
    if (reference->role == ROLE_RAW_AUDIO)
        return COPIED;
    if (definition->format->player != PLAYER_GRANDORGUE && pp_path_has_extension(file->source, LOSSY_EXTENSIONS))
        return COPIED;
    if (reference->optional)
        return NEVER_READ;
    return reference->role == ROLE_REGION ? IN_A_REGION : IN_A_PIPE;
}

static bool note_needs(Uses *uses, const Instrument *instrument, Error *error)
{
    const Definition *definition = &instrument->definition;
    for (size_t i = 0; i < definition->references.count; i++) {
        const Reference *reference = &definition->references.items[i];
        const size_t target = instrument->targets[i];
        if (target == NOT_FOUND)
            continue;

        const Need need = need_of(definition, reference, file_at(uses->planner, target));
        uses->needs[target] = MAX(uses->needs[target], need);
        if (need != PICTURED && !pp_use_of(uses->planner, target, reference->place))
            return FAIL_MEMORY(error);
    }
    return true;
}

static bool can_open(Planner *planner, size_t index, Error *error)
{
    Bytes content;
    if (!pp_planner_read_sample(planner, index, &content, error))
        return false;
    return pp_source_can_open(content, error);
}

/* A file that the player never loads must not fail, since that would hold back an instrument that plays. */
static bool copy_if_unreadable(Planner *planner, size_t index, Error *error)
{
    if (can_open(planner, index, error))
        return true;
    if (is_fatal(error))
        return false;

    File *file = file_at(planner, index);
    file->kind = PIPEPREP_KIND_OTHER;
    pp_warn(&file->warnings, "not converted, and the player never loads it: %s", error->message);
    return true;
}

/* sfizz goes by a file's content, whatever its name or the region says. */
static bool copy_if_wavetable_or_lossy(const Planner *planner, File *file, Error *error)
{
    TreeFile opened;
    if (!pp_tree_open(&planner->plan->tree, file->source, &opened, error))
        return pp_reject_unread(file, error);

    bool is_wavetable = false, is_lossy = false;
    bool is_read = pp_find_wavetable_mark(pp_tree_read, &opened, opened.size, &is_wavetable, error);
    if (is_read)
        is_read = pp_find_lossy_mark(pp_tree_read, &opened, opened.size, &is_lossy, error);
    pp_tree_close(&opened);
    if (!is_read)
        return pp_reject_unread(file, error);

    if (is_wavetable || is_lossy)
        file->kind = PIPEPREP_KIND_OTHER;
    return true;
}

static bool decide_kind(Uses *uses, size_t index, Error *error)
{
    File *file = file_at(uses->planner, index);
    const Need need = uses->needs[index];
    if (need == UNNAMED || file->is_settled || file->kind == PIPEPREP_KIND_DEFINITION)
        return true;
    if (!pp_keep_going(uses->planner->plan->stop, error))
        return false;

    file->kind = need == PICTURED || need == COPIED ? PIPEPREP_KIND_OTHER : PIPEPREP_KIND_SAMPLE;
    if (need == NEVER_READ)
        return copy_if_unreadable(uses->planner, index, error);
    if (need == IN_A_REGION)
        return copy_if_wavetable_or_lossy(uses->planner, file, error);
    return true;
}

static int compare_loops(const pipeprep_loop *first, const pipeprep_loop *second)
{
    return first->start != second->start ? COMPARE(first->start, second->start) : COMPARE(first->end, second->end);
}

/* The loops stay sorted, so that the order of the definitions does not change the result. */
static bool add_loop(Loops *loops, pipeprep_loop loop)
{
    /* One too many is enough for the conversion to refuse the file. */
    if (loops->count > PIPEPREP_MAX_LOOPS)
        return true;

    size_t at = 0;
    while (at < loops->count && compare_loops(&loops->items[at], &loop) < 0)
        at++;
    if (at < loops->count && compare_loops(&loops->items[at], &loop) == 0)
        return true;

    if (!PUSH(*loops, loop))
        return false;
    memmove(&loops->items[at + 1], &loops->items[at], (loops->count - 1 - at) * sizeof loop);
    loops->items[at] = loop;
    return true;
}

static Passage region_passage(const Definition *definition, const Reference *reference)
{
    /* Its positions count from the file's end, so no frame that they name is an edge. */
    if (reference->is_reversed)
        return (Passage){.kind = PASSAGE_REGION, .end = FRAME_FROM_FILE};

    pipeprep_loop loop = {.start = LOOP_POINT_FROM_FILE, .end = LOOP_POINT_FROM_FILE};
    if (reference->loop_count > 0)
        loop = definition->loops.items[reference->first_loop];

    return (Passage){.kind = PASSAGE_REGION,
                     .start = reference->start,
                     .end = reference->end,
                     .needs_loop = reference->must_loop,
                     .may_loop = !reference->must_loop && !reference->never_loops,
                     .loop_start = loop.start,
                     .loop_end = loop.end};
}

static bool add_passages(Usage *usage, const Definition *definition, const Reference *reference, Error *error)
{
    _Static_assert(NO_FRAME == FRAME_FROM_FILE, "a position that is not given passes as it is");
    if (reference->role == ROLE_REGION)
        return pp_usage_add_passage(usage, region_passage(definition, reference), error);

    Passage release = {
        .kind = PASSAGE_RELEASE, .start = reference->cue, .end = reference->end, .loop_start = LOOP_POINT_FROM_FILE};
    if (reference->role == ROLE_RELEASE)
        return pp_usage_add_passage(usage, release, error);

    const Passage attack = {
        .kind = PASSAGE_ATTACK, .start = reference->start, .end = FRAME_FROM_FILE, .loop_start = LOOP_POINT_FROM_FILE};
    if (!pp_usage_add_passage(usage, attack, error))
        return false;

    if (!reference->loads_release)
        return true;

    release.kind = PASSAGE_LATE_RELEASE;
    return pp_usage_add_passage(usage, release, error);
}

static bool add_crossfades(Usage *usage, const Definition *definition, const Reference *reference, Error *error)
{
    if (reference->role != ROLE_ATTACK || reference->is_unread || reference->loop_crossfade_ms == 0)
        return true;

    Crossfade crossfade = {{.start = LOOP_POINT_FROM_FILE}, reference->start, reference->loop_crossfade_ms};
    if (reference->loop_count == 0)
        return pp_usage_add_crossfade(usage, crossfade, error);

    for (size_t i = 0; i < reference->loop_count; i++) {
        crossfade.loop = definition->loops.items[reference->first_loop + i];
        if (!pp_usage_add_crossfade(usage, crossfade, error))
            return false;
    }
    return true;
}

/* Only an AIFF's key can move, and its first bytes tell whether the rest is worth reading. */
static bool may_move_key(const Planner *planner, const File *file, bool *may, Error *error)
{
    *may = false;
    TreeFile opened;
    if (!pp_tree_open(&planner->plan->tree, file->source, &opened, error))
        return false;

    uint8_t magic[4] = {0};
    const bool ok = pp_tree_read(&opened, 0, magic, (size_t)MIN(opened.size, sizeof magic), error);
    pp_tree_close(&opened);
    *may = memcmp(magic, "FORM", sizeof magic) == 0;
    return ok;
}

static bool find_key(Planner *planner, size_t index, Error *error)
{
    Use *use = file_at(planner, index)->use;
    if (use->must_state_key)
        return true;

    bool may_move;
    if (!may_move_key(planner, file_at(planner, index), &may_move, error))
        return pp_reject_unread(file_at(planner, index), error);
    if (!may_move)
        return true;

    Bytes content;
    if (!pp_planner_read_sample(planner, index, &content, error))
        return pp_reject_unread(file_at(planner, index), error);
    use->must_state_key = pp_root_key_moves(content, &use->key);
    return true;
}

/* Programs that export SFZ write loop_start=0 loop_end=0 for a region that has no loop. */
static bool is_blank_loop(const Reference *reference, pipeprep_loop loop)
{
    return reference->role == ROLE_REGION && !reference->must_loop && loop.end == 0;
}

static bool add_use(Planner *planner, const Definition *definition, const Reference *reference, size_t target,
                    Error *error)
{
    Use *use = file_at(planner, target)->use;
    const Voice *voice = &definition->voices.items[reference->voice];
    use->least_scale = fmax(use->least_scale, voice->least_scale);
    use->most_scale = fmin(use->most_scale, voice->most_scale);

    for (size_t i = 0; i < reference->loop_count; i++) {
        const pipeprep_loop loop = definition->loops.items[reference->first_loop + i];
        if (!is_blank_loop(reference, loop) && !add_loop(&use->usage.loops, loop))
            return FAIL_MEMORY(error);
    }

    if (!add_passages(&use->usage, definition, reference, error))
        return false;
    if (!add_crossfades(&use->usage, definition, reference, error))
        return false;
    if (reference->takes_key_from_file)
        return find_key(planner, target, error);
    return true;
}

/* Adds the file to the instrument's list, and the instrument to the file's, once. */
static bool list_target(Uses *uses, size_t instrument_index, size_t target, Error *error)
{
    Plan *plan = uses->planner->plan;
    Instrument *instrument = &plan->instruments.items[instrument_index];
    File *file = file_at(uses->planner, target);
    if (uses->listed_for[target] == instrument_index + 1)
        return true;
    uses->listed_for[target] = instrument_index + 1;

    /* A file that an organ and an SFZ share gets the organ's filter. */
    const Player player = instrument->definition.format->player;
    if (!plan->converter->player_is_fixed && (file->use->instruments.count == 0 || player == PLAYER_GRANDORGUE))
        file->player = player;

    const bool is_sample = file->kind == PIPEPREP_KIND_SAMPLE || file_has_failed(file);
    Indices *list = is_sample ? &instrument->samples : &instrument->copied_audio;
    if (!PUSH(*list, target) || !PUSH(file->use->instruments, instrument_index))
        return FAIL_MEMORY(error);
    return true;
}

/* A copied file keeps its level, and so must the other files that share its gain. */
static void keep_levels_beside_copies(const Planner *planner, Instrument *instrument)
{
    Definition *definition = &instrument->definition;
    for (size_t i = 0; i < definition->references.count; i++) {
        const Reference *reference = &definition->references.items[i];
        const size_t target = instrument->targets[i];
        if (reference->voice == NOT_FOUND || reference->optional || target == NOT_FOUND)
            continue;
        if (file_at(planner, target)->kind == PIPEPREP_KIND_SAMPLE)
            continue;

        Voice *voice = &definition->voices.items[reference->voice];
        voice->least_scale = 1;
        voice->most_scale = 1;
    }
}

static bool add_uses(Uses *uses, size_t instrument_index, Error *error)
{
    Planner *planner = uses->planner;
    Instrument *instrument = &planner->plan->instruments.items[instrument_index];
    const Definition *definition = &instrument->definition;
    keep_levels_beside_copies(planner, instrument);

    for (size_t i = 0; i < definition->references.count; i++) {
        const Reference *reference = &definition->references.items[i];
        const size_t target = instrument->targets[i];
        if (target == NOT_FOUND || reference->role == ROLE_PICTURE)
            continue;

        const File *file = file_at(planner, target);
        const bool is_usable = !file->is_settled && file->kind != PIPEPREP_KIND_DEFINITION;
        if (reference->optional && !is_usable)
            continue;
        if (!list_target(uses, instrument_index, target, error))
            return false;
        if (file_is_due(file, PIPEPREP_KIND_SAMPLE) && !add_use(planner, definition, reference, target, error))
            return false;
    }
    return true;
}

static bool is_linked(const Plan *plan, size_t instrument_index)
{
    return !plan->files.items[plan->instruments.items[instrument_index].item].is_settled;
}

static bool decide(Uses *uses, Error *error)
{
    if (!uses->needs || !uses->listed_for)
        return FAIL_MEMORY(error);

    const Plan *plan = uses->planner->plan;
    for (size_t i = 0; i < plan->instruments.count; i++)
        if (is_linked(plan, i) && !note_needs(uses, &plan->instruments.items[i], error))
            return false;

    for (size_t i = 0; i < plan->files.count; i++)
        if (!decide_kind(uses, i, error))
            return false;

    for (size_t i = 0; i < plan->instruments.count; i++)
        if (is_linked(plan, i) && !add_uses(uses, i, error))
            return false;
    return true;
}

bool pp_decide_uses(Planner *planner, Error *error)
{
    const size_t count = planner->plan->files.count;
    Uses uses = {.planner = planner, .needs = calloc(count, sizeof(Need)), .listed_for = calloc(count, sizeof(size_t))};
    const bool ok = decide(&uses, error);
    free(uses.needs);
    free(uses.listed_for);
    return ok;
}
