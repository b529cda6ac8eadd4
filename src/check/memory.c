#include "check/memory.h"

#include "sample/scale.h"

/* GrandOrgue loads two sounds for its metronome along with every organ. */
static const pipeprep_bytes metronome = {33370, 18850};

typedef struct {
    double snr_db;
    bool has_auto_rate;
} Conversion;

enum { BY_DEFAULT, WITH_SNR, WITH_AUTO_RATE, CONVERSION_COUNT };

static const Conversion conversions[CONVERSION_COUNT] = {
    [BY_DEFAULT] = {0, false},
    [WITH_SNR] = {70, false},
    [WITH_AUTO_RATE] = {70, true},
};

/* Those that a file would be given. */
typedef struct {
    double of[CONVERSION_COUNT];
} Scales;

typedef struct {
    const Audit *audit;
    const Scales *scales; /* for each file */
    Arena *arena;
} Adding;

/* The tag that the file's output would have. False for a file that no organ plays, or that could not be read. */
static bool foreseen_tag(const Audit *audit, size_t file, Conversion conversion, Tag *tag)
{
    const Examination *examination = &audit->examinations[file];
    *tag = examination->tag;
    if (conversion.has_auto_rate)
        tag->rate = examination->lower_rate;
    return examination->is_read && examination->sections.count > 0;
}

/* In the way that convert does. */
static ScaleGroup gather_group(const Audit *audit, const Group *group, Conversion conversion)
{
    const Plan *plan = audit->plan;
    const Groups *groups = &plan->groups;
    ScaleGroup gathered = {0};
    Tag tag;

    for (size_t i = 0; i < group->count; i++) {
        const size_t file = groups->members[group->first + i];
        if (foreseen_tag(audit, file, conversion, &tag))
            pp_group_add_file(&gathered, &tag, plan->files.items[file].use->least_scale);
    }

    for (size_t i = 0; i < group->pipe_count; i++) {
        const Pipe *pipe = &groups->pipes[group->first_pipe + i];
        PipeLevel level = {0};
        for (size_t k = 0; k < pipe->count; k++)
            if (foreseen_tag(audit, groups->pipe_files[pipe->first + k], conversion, &tag))
                pp_pipe_add_file(&level, &tag);
        pp_group_add_pipe(&gathered, &level, conversion.snr_db);
    }
    return gathered;
}

static void choose_scales(const Audit *audit, const Group *group, Scales *scales)
{
    for (size_t which = 0; which < CONVERSION_COUNT; which++) {
        const ScaleGroup gathered = gather_group(audit, group, conversions[which]);
        for (size_t i = 0; i < group->count; i++) {
            const size_t file = audit->plan->groups.members[group->first + i];
            Tag tag;
            if (foreseen_tag(audit, file, conversions[which], &tag))
                scales[file].of[which] = pp_normalise(&gathered, &tag);
        }
    }
}

static void add_bytes(pipeprep_bytes *sum, pipeprep_bytes more)
{
    sum->plain += more.plain;
    sum->compressed += more.compressed;
}

static void add_memory(pipeprep_memory *sum, const pipeprep_memory *more)
{
    add_bytes(&sum->as_is, more->as_is);
    add_bytes(&sum->by_default, more->by_default);
    add_bytes(&sum->with_snr, more->with_snr);
    add_bytes(&sum->with_snr_and_auto_rate, more->with_snr_and_auto_rate);
    sum->uncounted += more->uncounted;
    if (more->is_converted)
        sum->is_converted = true;
}

static void add_section(pipeprep_memory *rank, const Section *section, const Scales *scales)
{
    add_bytes(&rank->as_is, section->as_is);
    add_bytes(&rank->by_default, pp_converted_bytes(section, scales->of[BY_DEFAULT], false));
    add_bytes(&rank->with_snr, pp_converted_bytes(section, scales->of[WITH_SNR], false));
    add_bytes(&rank->with_snr_and_auto_rate, pp_converted_bytes(section, scales->of[WITH_AUTO_RATE], true));
}

/* Each mention loads a copy of its own, even of a file that is already loaded. */
static void add_mention(const Adding *adding, pipeprep_memory *rank, const Mention *mention, size_t file)
{
    const Examination *examination = file == NOT_FOUND ? NULL : &adding->audit->examinations[file];
    if (!examination || !examination->is_read) {
        rank->uncounted++;
        return;
    }

    if (examination->is_converted)
        rank->is_converted = true;
    if (mention->attack != NOT_FOUND)
        add_section(rank, &examination->sections.items[mention->attack], &adding->scales[file]);
    if (mention->release != NOT_FOUND)
        add_section(rank, &examination->sections.items[mention->release], &adding->scales[file]);
}

typedef struct {
    pipeprep_memory **items; /* with room for one for each voice */
    size_t count;
    Map by_section;
} Ranks;

/* NULL when out of memory. */
static pipeprep_memory *rank_of(const Voice *voice, Ranks *ranks, Arena *arena)
{
    const size_t known = pp_map_get(&ranks->by_section, bytes_of(voice->section));
    if (known != NOT_FOUND)
        return ranks->items[known];

    pipeprep_memory *rank = pp_arena_take(arena, sizeof *rank);
    if (!rank || !pp_map_put(&ranks->by_section, bytes_of(voice->section), ranks->count))
        return NULL;
    ranks->items[ranks->count++] = rank;

    rank->name = pp_arena_copy(arena, bytes_of(voice->rank_name));
    return rank->name ? rank : NULL;
}

static bool add_up_ranks(const Adding *adding, size_t instrument_index, Ranks *ranks, Error *error)
{
    const Instrument *instrument = &adding->audit->plan->instruments.items[instrument_index];
    const Definition *definition = &instrument->definition;
    ranks->items = pp_arena_take(adding->arena, definition->voices.count * sizeof(pipeprep_memory *));
    if (!ranks->items)
        return FAIL_MEMORY(error);

    for (size_t i = 0; i < definition->references.count; i++) {
        const Reference *reference = &definition->references.items[i];
        if (!is_loaded_sample(reference))
            continue;

        pipeprep_memory *rank = rank_of(&definition->voices.items[reference->voice], ranks, adding->arena);
        if (!rank)
            return FAIL_MEMORY(error);
        add_mention(adding, rank, &adding->audit->mentions[instrument_index][i], instrument->targets[i]);
    }
    return true;
}

static bool add_up_organ(const Adding *adding, size_t instrument_index, const char *path, pipeprep_memory *organ,
                         Error *error)
{
    Ranks ranks = {0};
    const bool ok = add_up_ranks(adding, instrument_index, &ranks, error);
    pp_map_free(&ranks.by_section);
    if (!ok)
        return false;

    *organ = (pipeprep_memory){
        .name = pp_arena_copy(adding->arena, bytes_of(path)),
        .as_is = metronome,
        .by_default = metronome,
        .with_snr = metronome,
        .with_snr_and_auto_rate = metronome,
        .ranks = (const pipeprep_memory *const *)ranks.items,
        .rank_count = ranks.count,
    };
    if (!organ->name)
        return FAIL_MEMORY(error);

    for (size_t i = 0; i < ranks.count; i++)
        add_memory(organ, ranks.items[i]);
    return true;
}

static bool add_up_organs(const Adding *adding, pipeprep_report *report, Error *error)
{
    const Plan *plan = adding->audit->plan;
    const pipeprep_memory **organs = pp_arena_take(adding->arena, plan->instruments.count * sizeof(pipeprep_memory *));
    if (!organs)
        return FAIL_MEMORY(error);
    report->organs = organs;

    for (size_t i = 0; i < plan->instruments.count; i++) {
        const char *path = plan->files.items[plan->instruments.items[i].item].source;
        if (!adding->audit->mentions[i] || pp_player_of_definition(path) != PLAYER_GRANDORGUE)
            continue;

        pipeprep_memory *organ = pp_arena_take(adding->arena, sizeof *organ);
        if (!organ)
            return FAIL_MEMORY(error);
        if (!add_up_organ(adding, i, path, organ, error))
            return false;
        organs[report->organ_count++] = organ;
    }
    return true;
}

bool pp_add_up_memory(const Audit *audit, Arena *arena, pipeprep_report *report, Error *error)
{
    const Plan *plan = audit->plan;
    Scales *scales = calloc(plan->files.count + 1, sizeof *scales);
    if (!scales)
        return FAIL_MEMORY(error);

    for (size_t i = 0; i < plan->groups.list.count; i++)
        choose_scales(audit, &plan->groups.list.items[i], scales);

    const Adding adding = {audit, scales, arena};
    const bool ok = add_up_organs(&adding, report, error);
    free(scales);
    return ok;
}
