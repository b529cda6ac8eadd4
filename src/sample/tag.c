#include "sample/tag.h"

#include <math.h>

/* Where each field lies in the chunk's body. */
enum {
    VERSION_AT = 0,
    FLAGS_AT = 4,
    SCALE_AT = 8,
    PEAK_AT = 16,
    SOURCE_HASH_AT = 24,
    SETTINGS_HASH_AT = 32,
    TAPS_HASH_AT = 40,
    SEED_AT = 48,
    HIGHPASS_AT = 56,
    LOWPASS_AT = 64,
    HIGHPASS_ORDER_AT = 72,
    LOWPASS_ORDER_AT = 73,
    PLAYER_AT = 74,
    CPU_AT = 75,

    /* Version 2 only. */
    ASKED_RATE_AT = 76,
    SNR_AT = 80,
    LEVEL_AT = 88,
    RATE_AT = 96,
    MAP_AT = 100
};

/* Both versions end in four bytes and the checksum. They are zero in version 1, and the body's size in version 2. */
enum { TRAILER_SIZE = 4 + TAG_CHECKSUM_SIZE };

enum { NEWEST_VERSION = 2, SHORTEST_BODY = SCALE_AT + 8 };

bool pp_same_settings(const Settings *a, const Settings *b)
{
    if (a->player != b->player || a->taps_hash != b->taps_hash)
        return false;
    if (!same_band_limit(&a->limit, &b->limit))
        return false;
    if (a->seed != b->seed || a->cpu != b->cpu)
        return false;
    if (a->keep_level != b->keep_level || a->snr_db != b->snr_db)
        return false;
    return a->rate == b->rate && a->auto_rate == b->auto_rate;
}

size_t pp_tag_size(const Settings *settings, const FrameMap *map)
{
    if (!settings_need_version_2(settings))
        return CHUNK_HEADER + TAG_SIZE;
    return CHUNK_HEADER + MAP_AT + pp_frame_map_size(map) + TRAILER_SIZE;
}

static void append_double(Buffer *out, double value)
{
    pp_append(out, (Bytes){(const uint8_t *)&value, sizeof value});
}

static double double_at(const uint8_t *at)
{
    double value;
    memcpy(&value, at, sizeof value);
    return value;
}

static uint32_t stored_flags(const Tag *tag)
{
    uint32_t flags = tag->flags;
    if (tag->settings.keep_level)
        flags |= TAG_LEVEL_KEPT;
    if (tag->settings.auto_rate)
        flags |= TAG_AUTO_RATE;
    return flags;
}

void pp_tag_append(Buffer *out, const Tag *tag, const FrameMap *map)
{
    const Settings *settings = &tag->settings;
    const unsigned version = settings_need_version_2(settings) ? 2 : 1;
    const size_t body_size = pp_tag_size(settings, map) - CHUNK_HEADER;

    append_chunk_header(out, "ppsc", body_size);
    pp_append_le(out, version, 4);
    pp_append_le(out, stored_flags(tag), 4);
    append_double(out, tag->scale);
    append_double(out, tag->peak);
    pp_append_le(out, tag->source_hash, 8);
    pp_append_le(out, tag->settings_hash, 8);

    pp_append_le(out, settings->taps_hash, 8);
    pp_append_le(out, settings->seed, 8);
    append_double(out, settings->limit.highpass.hz);
    append_double(out, settings->limit.lowpass.hz);
    pp_append_byte(out, settings->limit.highpass.order);
    pp_append_byte(out, settings->limit.lowpass.order);
    pp_append_byte(out, settings->player);
    pp_append_byte(out, settings->cpu);
    if (version == 1) {
        pp_append_le(out, 0, 4);
        return;
    }

    pp_append_le(out, settings->rate, 4);
    append_double(out, settings->snr_db);
    append_double(out, tag->level);
    pp_append_le(out, tag->rate, 4);
    pp_frame_map_write(map, out);
    pp_append_le(out, body_size, 4);
}

static Tag read_version_1_fields(const uint8_t *body)
{
    const uint32_t flags = le32(body + FLAGS_AT);
    const Settings settings = {
        .player = body[PLAYER_AT] < PLAYER_COUNT ? (Player)body[PLAYER_AT] : PLAYER_CUSTOM,
        .limit.highpass = {double_at(body + HIGHPASS_AT), body[HIGHPASS_ORDER_AT]},
        .limit.lowpass = {double_at(body + LOWPASS_AT), body[LOWPASS_ORDER_AT]},
        .taps_hash = le64(body + TAPS_HASH_AT),
        .seed = le64(body + SEED_AT),
        .cpu = body[CPU_AT],
        .keep_level = (flags & TAG_LEVEL_KEPT) != 0,
    };

    return (Tag){
        .settings = settings,
        .flags = flags & (TAG_PLACEHOLDER | TAG_SECTIONED),
        .scale = double_at(body + SCALE_AT),
        .peak = double_at(body + PEAK_AT),
        .source_hash = le64(body + SOURCE_HASH_AT),
        .settings_hash = le64(body + SETTINGS_HASH_AT),
    };
}

static void read_version_2_fields(const uint8_t *body, Tag *tag)
{
    tag->settings.auto_rate = (le32(body + FLAGS_AT) & TAG_AUTO_RATE) != 0;
    tag->settings.rate = le32(body + ASKED_RATE_AT);
    tag->settings.snr_db = double_at(body + SNR_AT);
    tag->level = double_at(body + LEVEL_AT);
    tag->rate = le32(body + RATE_AT);
}

static bool is_magnitude(double value)
{
    return value >= 0 && isfinite(value);
}

static bool is_none_or_within(double value, double least, double most)
{
    return value == 0 || (value >= least && value <= most);
}

static bool is_possible(const Tag *tag)
{
    if (!is_magnitude(tag->scale) || tag->scale == 0)
        return false;
    if (!is_magnitude(tag->peak) || !is_magnitude(tag->level))
        return false;
    if (!is_none_or_within(tag->settings.snr_db, PIPEPREP_MIN_SNR_DB, PIPEPREP_MAX_SNR_DB))
        return false;
    if (!is_none_or_within(tag->settings.rate, PIPEPREP_MIN_OUTPUT_RATE, PIPEPREP_MAX_OUTPUT_RATE))
        return false;

    Error ignored;
    return pp_band_limit_check(&tag->settings.limit, &ignored);
}

static bool read_map(Bytes body, FrameMap *map, Error *error)
{
    if (pp_frame_map_read(map, bytes_from(body, MIN(body.size, MAP_AT)), error))
        return true;

    pp_frame_map_free(map);
    return false;
}

bool pp_tag_parse(Bytes body, Tag *tag, FrameMap *map, Error *error)
{
    if (map)
        *map = (FrameMap){0};
    if (body.size < SHORTEST_BODY)
        return FAIL_FORMAT(error, "damaged: the 'ppsc' chunk is too short");

    const uint32_t version = le32(body.data + VERSION_AT);
    if (version < 1 || version > NEWEST_VERSION)
        return FAIL_FORMAT(error, "the 'ppsc' chunk has format version %u; this pipeprep reads versions 1 and 2",
                           version);

    uint8_t fields[MAP_AT] = {0};
    memcpy(fields, body.data, MIN(body.size, sizeof fields));
    *tag = read_version_1_fields(fields);
    if (version == 2)
        read_version_2_fields(fields, tag);
    if (!is_possible(tag))
        return FAIL_FORMAT(error, "damaged: the 'ppsc' chunk holds an impossible value");

    if (map && version == 2)
        return read_map(body, map, error);
    return true;
}

uint64_t pp_tag_size_from_ending(Bytes ending)
{
    uint64_t stated = 0;
    if (ending.size >= TRAILER_SIZE)
        stated = le32(ending.data + ending.size - TRAILER_SIZE);
    return CHUNK_HEADER + MAX(stated, TAG_SIZE);
}

static bool ends_in_tag(Bytes ending, uint64_t size)
{
    if (size > ending.size)
        return false;

    const size_t at = ending.size - (size_t)size;
    return bytes_have(ending, at, "ppsc") && le32(ending.data + at + 4) == size - CHUNK_HEADER;
}

bool pp_tag_parse_ending(Bytes ending, Tag *tag, FrameMap *map, Error *error)
{
    const uint64_t size = pp_tag_size_from_ending(ending);
    if (!ends_in_tag(ending, size))
        return FAIL_FORMAT(error, "it does not end in a 'ppsc' chunk: it is truncated, edited or not converted");

    const size_t body_at = ending.size - (size_t)size + CHUNK_HEADER;
    return pp_tag_parse(bytes_from(ending, body_at), tag, map, error);
}
