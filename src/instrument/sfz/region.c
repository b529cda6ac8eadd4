#include "instrument/sfz/region.h"

#include "instrument/sfz/syntax.h"

#include <math.h>

enum { LONGEST_PATH = 4096, MUTED_DB = -144 };

/* What a key's site holds when the text gives no number for it. */
enum { KEY_FROM_FILE = -1000, KEY_UNKNOWN = -2000 };

static const Opcode *opcode_of(const Region *region, OpcodeId id)
{
    return &region->opcodes->by_id[id];
}

static bool has_word(const Region *region, OpcodeId id, const char *word)
{
    const SfzToken *token = opcode_of(region, id)->value;
    return token && bytes_equal(token->value, bytes_of(word));
}

/* Tokens lie in one array, in the order of the text. */
static bool is_own(const Region *region, const SfzToken *token)
{
    return token && token > region->header;
}

/* `token` may be NULL. `name` is for a value that the region has to be given. */
static Site region_site(const Region *region, const SfzToken *token, const char *name, size_t owner)
{
    Site site = {.owner = owner, .standing = VALUE_ABSENT, .insert_at = region->header->span.at, .name = name};
    site.place = is_own(region, token) ? token->place : region->header->place;
    if (token) {
        site.standing = is_own(region, token) ? VALUE_OWN : VALUE_INHERITED;
        site.span = token->span;
    }
    return site;
}

/* A player reads as much of a value as is a number. Leaves `number` as it is if there is none. */
static bool read_number(Definition *sfz, const SfzToken *token, double *number, Error *error)
{
    if (!token)
        return true;
    if (token->undefined.size)
        return pp_sfz_fail_undefined(sfz, token->place, token->undefined, error);

    double found;
    const size_t length = pp_sfz_number(token->value, &found);
    if (length == 0) {
        pp_warn_in(&sfz->warnings, token->place, "%.*s needs a number, not '%.*s'", SHOWN(token->name),
                   SHOWN(token->value));
        return true;
    }

    const Bytes rest = pp_trim(bytes_from(token->value, length));
    if (rest.size && !pp_equal_folded(rest, "dB"))
        pp_warn_in(&sfz->warnings, token->place, "a player reads %.*s=%.*s as %g", SHOWN(token->name),
                   SHOWN(token->value), found);
    *number = found;
    return true;
}

/* Sets `frames` to a negative number if the opcode gives no position. */
static bool add_position(const Region *region, const Opcode *opcode, SiteKind kind, size_t owner, double *frames,
                         Error *error)
{
    *frames = kind == SITE_DISTANCE ? 0 : -1;
    if (!opcode->value)
        return true;
    if (!read_number(region->sfz, opcode->value, frames, error))
        return false;
    *frames = trunc(fmax(-(double)NO_FRAME, fmin(*frames, NO_FRAME)));

    const char *name = pp_arena_copy(&region->sfz->arena, opcode->value->name);
    if (!name)
        return FAIL_MEMORY(error);

    Site site = region_site(region, opcode->value, name, owner);
    site.kind = kind;
    site.number = *frames;
    return pp_add_site(region->sfz, site, error);
}

static uint32_t frame_or(double frames, uint32_t fallback)
{
    return frames < 0 ? fallback : (uint32_t)frames;
}

static bool add_loop(const Region *region, size_t owner, Reference *reference, Error *error)
{
    const Opcode *start_opcode = opcode_of(region, OPCODE_LOOP_START), *end_opcode = opcode_of(region, OPCODE_LOOP_END);
    double start, end;
    if (!add_position(region, start_opcode, SITE_FRAME, owner, &start, error))
        return false;
    if (!add_position(region, end_opcode, SITE_LOOP_END, owner, &end, error))
        return false;

    const pipeprep_loop loop = {frame_or(start, LOOP_POINT_FROM_FILE), frame_or(end, LOOP_POINT_FROM_FILE),
                                LOOP_FORWARD};
    const bool has_point = loop.start != LOOP_POINT_FROM_FILE || loop.end != LOOP_POINT_FROM_FILE;
    if (!has_point || owner == NOT_FOUND)
        return true;

    reference->first_loop = region->sfz->loops.count;
    reference->loop_count = 1;
    reference->loop_place = end_opcode->value ? end_opcode->value->place : start_opcode->value->place;
    if (!PUSH(region->sfz->loops, loop))
        return FAIL_MEMORY(error);
    return true;
}

static bool moves_offset(const Opcode *distance)
{
    return pp_equal_folded(pp_before(distance->last->name, '_'), "offset");
}

/* `owner` is NOT_FOUND for audio that stays as it is. Its sites keep an inherited position from being moved for all. */
static bool add_positions(const Region *region, size_t owner, Reference *reference, Error *error)
{
    double offset, end, distance;
    if (!add_position(region, opcode_of(region, OPCODE_OFFSET), SITE_FRAME, owner, &offset, error))
        return false;
    if (!add_position(region, opcode_of(region, OPCODE_END), SITE_LAST_FRAME, owner, &end, error))
        return false;

    if (end > 0) {
        reference->end = (uint32_t)end;
        reference->release_place = opcode_of(region, OPCODE_END)->value->place;
    }

    for (size_t i = 0; i < region->opcodes->distance_count; i++) {
        const Opcode *opcode = &region->opcodes->distances[i];
        if (!add_position(region, opcode, SITE_DISTANCE, owner, &distance, error))
            return false;
        if (distance < 0 && moves_offset(opcode))
            offset += distance;
    }

    reference->start = frame_or(offset, 0);
    return add_loop(region, owner, reference, error);
}

static bool add_gain(const Region *region, const Opcode *opcode, Site site, Error *error)
{
    Definition *sfz = region->sfz;
    if (!read_number(sfz, opcode->value, &site.number, error))
        return false;
    const bool is_empty = opcode->last && opcode->last->value.size == 0;
    if (is_empty && site.number != 0)
        pp_warn_in(&sfz->warnings, opcode->last->place,
                   "%.*s is empty, and is taken to keep %g dB; some players go back to 0 dB", SHOWN(opcode->last->name),
                   site.number);

    /* Each region has a scale of its own, so an inherited volume is never changed where it stands. */
    if (site.standing == VALUE_INHERITED)
        site.standing = VALUE_ABSENT;

    /* A muted region must not keep its sample from being normalised for other regions. A player that holds its new
     * volume at the limit still plays nothing that can be heard. */
    site.is_silent = site.number <= MUTED_DB && !region->opcodes->volume_can_rise;

    sfz->voices.items[site.owner].db = site.number;
    return pp_add_gain_site(sfz, site, error);
}

/* Every player reads "volume", so the scale goes there. sfizz lets a later "gain" replace it, so then that must take up
 * the scale as well. Each player then plays the region as loud as it did. */
static bool add_voice(const Region *region, Error *error)
{
    const size_t voice = region->sfz->voices.count;
    if (!PUSH(region->sfz->voices, pp_new_voice()))
        return FAIL_MEMORY(error);

    const Opcode *volume = opcode_of(region, OPCODE_VOLUME), *alias = opcode_of(region, OPCODE_SFIZZ_VOLUME);
    if (!add_gain(region, volume, region_site(region, volume->last, "volume", voice), error))
        return false;
    if (alias->last == volume->last && alias->value == volume->value)
        return true;

    Site site = region_site(region, alias->last, "gain", voice);

    /* An empty "volume" keeps a "gain" for sfizz. Once it is filled in, a new "gain" must follow it. */
    if (alias->last == volume->last && site.standing == VALUE_OWN) {
        site.standing = VALUE_ABSENT;
        site.insert_at = site.span.at + site.span.length;
    }
    return add_gain(region, alias, site, error);
}

/* A "key" that comes later replaces a number in pitch_keycenter, but not the word "sample". */
static bool add_key(const Region *region, size_t owner, const Reference *reference, Error *error)
{
    const SfzToken *centre = opcode_of(region, OPCODE_KEYCENTER)->value, *key = opcode_of(region, OPCODE_KEY)->last;
    if (!centre)
        return true;

    Site site = region_site(region, centre, "pitch_keycenter", owner);
    site.kind = SITE_KEY;
    site.key_shift = region->control->note_offset + 12 * region->control->octave_offset;

    const bool key_follows = key && key > centre;
    if (key_follows || site.standing == VALUE_INHERITED)
        site.standing = VALUE_ABSENT;
    if (key_follows && is_own(region, key))
        site.insert_at = key->span.at + key->span.length;

    double written;
    site.number = KEY_UNKNOWN;
    if (reference->takes_key_from_file)
        site.number = KEY_FROM_FILE;
    else if (!key_follows && pp_sfz_number(centre->value, &written))
        site.number = written + site.key_shift;
    return pp_add_site(region->sfz, site, error);
}

static bool add_checksum(const Region *region, size_t owner, Error *error)
{
    const SfzToken *md5 = opcode_of(region, OPCODE_MD5)->last;
    if (!md5)
        return true;

    const Span whole = {md5->start, md5->span.at + md5->span.length - md5->start};
    const Site site = {.kind = SITE_CHECKSUM, .owner = owner, .place = md5->place, .span = whole};
    return pp_add_site(region->sfz, site, error);
}

static void read_playing_rules(const Region *region, Reference *reference)
{
    const SfzToken *mode = opcode_of(region, OPCODE_LOOP_MODE)->value;
    const bool is_counted = mode && pp_equal_folded(mode->name, "count");
    reference->must_loop =
        has_word(region, OPCODE_LOOP_MODE, "loop_continuous") || has_word(region, OPCODE_LOOP_MODE, "loop_sustain");
    reference->never_loops =
        is_counted || has_word(region, OPCODE_LOOP_MODE, "no_loop") || has_word(region, OPCODE_LOOP_MODE, "one_shot");

    reference->is_reversed = has_word(region, OPCODE_DIRECTION, "reverse");
    reference->sounds_on_release =
        has_word(region, OPCODE_TRIGGER, "release") || has_word(region, OPCODE_TRIGGER, "release_key");
    reference->takes_key_from_file = has_word(region, OPCODE_KEYCENTER, "sample");

    const SfzToken *crossfade = opcode_of(region, OPCODE_LOOP_CROSSFADE)->value;
    double seconds;
    if (crossfade && pp_sfz_number(crossfade->value, &seconds))
        reference->loop_crossfade_ms = (unsigned)round(1000 * fmax(0, fmin(seconds, 1000)));
}

/* A player joins default_path and the name as plain text. `folder` may be NULL. */
static bool start_reference(Definition *sfz, const SfzToken *folder, const SfzToken *name, Reference *reference,
                            Error *error)
{
    const Bytes start = folder ? folder->value : bytes_of("");
    if (start.size + name->value.size > LONGEST_PATH)
        return FAIL_IN(error, name->place, "the path is longer than the limit of %d bytes", LONGEST_PATH);

    *reference = (Reference){
        .path = pp_arena_format(&sfz->arena, "%.*s%.*s", (int)start.size, (const char *)start.data,
                                (int)name->value.size, (const char *)name->value.data),
        .place = name->place,
        .loop_place = name->place,
        .release_place = name->place,
        .voice = NOT_FOUND,
        .cue = NO_FRAME,
        .end = NO_FRAME,
        .max_key_press_ms = -1,
        .is_tremulant = -1,
    };
    if (!reference->path)
        return FAIL_MEMORY(error);

    const Bytes undefined = folder && folder->undefined.size ? folder->undefined : name->undefined;
    if (undefined.size == 0)
        return true;

    reference->undefined_variable = pp_arena_copy(&sfz->arena, undefined);
    if (!reference->undefined_variable)
        return FAIL_MEMORY(error);
    return true;
}

static bool add_reference(Definition *sfz, const Reference *reference, Site site, Error *error)
{
    site.kind = SITE_PATH;
    site.owner = sfz->references.count;
    if (!PUSH(sfz->references, *reference))
        return FAIL_MEMORY(error);
    return pp_add_site(sfz, site, error);
}

static bool is_wavetable(const Region *region)
{
    const SfzToken *oscillator = opcode_of(region, OPCODE_OSCILLATOR)->value;
    if (!oscillator)
        return false;

    double number;
    if (pp_sfz_number(oscillator->value, &number))
        return trunc(number) != 0;
    return pp_equal_folded(oscillator->value, "on");
}

bool pp_add_region(const Region *region, Error *error)
{
    Definition *sfz = region->sfz;
    const SfzToken *sample = opcode_of(region, OPCODE_SAMPLE)->value;
    if (!sample || sample->value.data[0] == '*')
        return true; /* silence, or a generator such as *sine */

    Reference reference;
    if (!start_reference(sfz, region->control->default_path, sample, &reference, error))
        return false;
    if (pp_map_get(region->embedded, bytes_of(reference.path)) != NOT_FOUND)
        return add_positions(region, NOT_FOUND, &reference, error);

    Site path = region_site(region, sample, "sample", NOT_FOUND);
    path.folder = region->control->folder_site;
    if (is_wavetable(region)) {
        reference.role = ROLE_RAW_AUDIO;
        if (!add_reference(sfz, &reference, path, error))
            return false;
        return add_positions(region, NOT_FOUND, &reference, error);
    }

    const size_t index = sfz->references.count;
    reference.role = ROLE_REGION;
    reference.voice = sfz->voices.count;
    read_playing_rules(region, &reference);
    if (!add_voice(region, error))
        return false;
    if (!add_positions(region, index, &reference, error))
        return false;
    if (!add_key(region, index, &reference, error))
        return false;
    if (!add_checksum(region, index, error))
        return false;
    return add_reference(sfz, &reference, path, error);
}

bool pp_add_sfz_companion(Definition *sfz, const SfzToken *token, const Control *control, Role role, Error *error)
{
    Reference reference;
    if (!start_reference(sfz, control ? control->default_path : NULL, token, &reference, error))
        return false;
    reference.role = role;
    reference.optional = true;

    const Site site = {
        .place = token->place, .span = token->span, .folder = control ? control->folder_site : NOT_FOUND};
    return add_reference(sfz, &reference, site, error);
}
