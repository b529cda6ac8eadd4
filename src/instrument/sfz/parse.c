#include "instrument/sfz.h"

#include "base/text.h"
#include "instrument/sfz_scanner.h"

#include <math.h>

/* sfizz plays volumes beyond the +6 dB that the format names, and files rely on that. */
enum { LEAST_VOLUME = -144, MOST_VOLUME = 144 };

typedef enum { GLOBAL, MASTER, GROUP, REGION, LEVELS, CONTROL, EFFECT, ELSEWHERE } Level;

/* The opcodes that concern us. A header starts with a copy of those of the level above. */
typedef struct {
    const char *sample;
    Span sample_span;
    Place sample_place;
    double volume;
    pipeprep_loop loop;
} Opcodes;

typedef struct {
    Definition *sfz;
    Level level;
    Opcodes levels[LEVELS];
    const char *default_path;
    GainSite site; /* of the region in hand */
} Reader;

static const Opcodes no_opcodes = {.loop = {LOOP_POINT_FROM_FILE, LOOP_POINT_FROM_FILE, LOOP_FORWARD}};

static bool end_region(Reader *reader, Error *error)
{
    Definition *sfz = reader->sfz;
    const Opcodes *region = &reader->levels[REGION];
    if (reader->level != REGION || !region->sample || !*region->sample || *region->sample == '*')
        return true;
    const Reference reference = {.path = pp_arena_format(&sfz->arena, "%s%s", reader->default_path, region->sample),
                                 .written_from = strlen(reader->default_path),
                                 .span = region->sample_span,
                                 .place = region->sample_place,
                                 .voice = sfz->voice_count++,
                                 .first_loop = sfz->loops.count,
                                 .loop_count = region->loop.start != LOOP_POINT_FROM_FILE ||
                                               region->loop.end != LOOP_POINT_FROM_FILE};
    reader->site.voice = reference.voice;
    reader->site.db = region->volume;
    return (reference.path && PUSH(sfz->references, reference) && PUSH(sfz->gains, reader->site) &&
            (!reference.loop_count || PUSH(sfz->loops, region->loop))) ||
           FAIL_MEMORY(error);
}

static bool read_header(Reader *reader, const SfzToken *token, Error *error)
{
    static const char *const names[] = {[GLOBAL] = "global", [MASTER] = "master",   [GROUP] = "group",
                                        [REGION] = "region", [CONTROL] = "control", [EFFECT] = "effect"};
    if (!end_region(reader, error))
        return false;
    reader->level = ELSEWHERE;
    for (Level level = GLOBAL; level < ELSEWHERE; level++)
        if (names[level] && bytes_equal(token->name, bytes_of(names[level])))
            reader->level = level;
    if (reader->level == CONTROL)
        reader->default_path = "";
    if (reader->level < LEVELS)
        reader->levels[reader->level] = reader->level == GLOBAL ? no_opcodes : reader->levels[reader->level - 1];
    reader->site = (GainSite){
        .span = token->span, .before = " volume=", .after = token->space_follows ? "" : " ", .place = token->place};
    return true;
}

static bool is_named(const SfzToken *token, const char *name, const char *alias)
{
    return bytes_equal(token->name, bytes_of(name)) || (alias && bytes_equal(token->name, bytes_of(alias)));
}

static bool read_number(const SfzToken *token, double least, double most, double *number, Error *error)
{
    /* A player would stop at a decimal comma, and so play something other than its author meant. */
    Bytes value = bytes_of(token->value);
    if (value.size > 2 && pp_equal_folded(bytes_from(value, value.size - 2), "dB"))
        value = pp_trim(bytes_slice(value, 0, value.size - 2));
    if (strchr(token->value, ',') || !pp_parse_number(value, number) || *number < least || *number > most)
        return FAIL_IN(error, token->place, "%.*s needs a number from %.0f to %.0f, not '%.60s'", SHOWN(token->name),
                       least, most, token->value);
    return true;
}

static bool read_frame(const SfzToken *token, uint32_t *frame, Error *error)
{
    double number;
    if (!read_number(token, -1, UINT32_MAX, &number, error))
        return false;
    *frame = number < 0 ? LOOP_POINT_FROM_FILE : (uint32_t)number;
    return true;
}

static bool read_opcode(Reader *reader, Opcodes *opcodes, const SfzToken *token, Error *error)
{
    if (is_named(token, "sample", NULL)) {
        opcodes->sample = pp_arena_copy(&reader->sfz->arena, bytes_of(token->value));
        opcodes->sample_span = token->span;
        opcodes->sample_place = token->place;
        return opcodes->sample || FAIL_MEMORY(error);
    }
    if (is_named(token, "volume", "gain")) {
        reader->site = (GainSite){.span = token->span, .before = "", .after = "", .place = token->place};
        return read_number(token, LEAST_VOLUME, MOST_VOLUME, &opcodes->volume, error);
    }
    if (is_named(token, "loop_start", "loopstart"))
        return read_frame(token, &opcodes->loop.start, error);
    return !is_named(token, "loop_end", "loopend") || read_frame(token, &opcodes->loop.end, error);
}

static bool add_other_file(Definition *sfz, const SfzToken *token, Error *error)
{
    const Reference reference = {.path = pp_arena_copy(&sfz->arena, bytes_of(token->value)),
                                 .span = token->span,
                                 .place = token->place,
                                 .voice = NOT_FOUND,
                                 .optional = true};
    return !*token->value || (reference.path && PUSH(sfz->references, reference)) || FAIL_MEMORY(error);
}

static bool read_token(void *context, const SfzToken *token, Error *error)
{
    Reader *reader = context;
    if (!token->value && !read_header(reader, token, error))
        return false;
    if (token->value && reader->level == CONTROL && is_named(token, "default_path", NULL))
        return (reader->default_path = pp_arena_copy(&reader->sfz->arena, bytes_of(token->value))) ||
               FAIL_MEMORY(error);
    if (token->value && reader->level >= LEVELS && is_named(token, reader->level == EFFECT ? "impulse" : "image", NULL))
        return add_other_file(reader->sfz, token, error);
    if (reader->level >= LEVELS)
        return true;
    if (token->value && !read_opcode(reader, &reader->levels[reader->level], token, error))
        return false;
    /* A region need not be under a <master> or a <group>, so the levels between hand everything down. */
    for (Level below = reader->level + 1; below < LEVELS; below++)
        reader->levels[below] = reader->levels[reader->level];
    return true;
}

bool pp_sfz_parse(Definition *sfz, Bytes raw, const char *file, Includer includer, Error *error)
{
    *sfz = (Definition){.forgives_case = true, .least_db = LEAST_VOLUME, .most_db = MOST_VOLUME};
    Reader reader = {
        .sfz = sfz, .level = ELSEWHERE, .levels = {no_opcodes, no_opcodes, no_opcodes, no_opcodes}, .default_path = ""};
    return pp_sfz_scan(raw, file, includer, read_token, &reader, &sfz->text, error) && end_region(&reader, error);
}
