#include "sample/tag.h"

#include <math.h>

enum { FIXED_SIZE = 16 };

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

void pp_tag_append(Buffer *out, const Tag *tag)
{
    append_chunk_header(out, "ppsc", TAG_SIZE);
    pp_append_le(out, TAG_VERSION, 4);
    pp_append_le(out, tag->flags, 4);
    append_double(out, tag->scale);
    append_double(out, tag->peak);
    pp_append_le(out, tag->source_hash, 8);
    pp_append_le(out, tag->settings_hash, 8);
    pp_append_le(out, tag->taps_hash, 8);
    pp_append_le(out, tag->seed, 8);
    append_double(out, tag->limit.highpass.hz);
    append_double(out, tag->limit.lowpass.hz);
    pp_append_byte(out, tag->limit.highpass.order);
    pp_append_byte(out, tag->limit.lowpass.order);
    pp_append_byte(out, tag->player);
    pp_append_byte(out, tag->cpu);
    pp_append_le(out, 0, 4);
}

bool pp_tag_parse(Bytes body, Tag *tag, Error *error)
{
    if (body.size < FIXED_SIZE)
        return FAIL_FORMAT(error, "damaged: the 'ppsc' chunk is too short");
    if (le32(body.data) != TAG_VERSION)
        return FAIL_FORMAT(error, "the 'ppsc' chunk has format version %u; this pipeprep reads version %d",
                           le32(body.data), TAG_VERSION);
    uint8_t field[TAG_SIZE] = {0};
    memcpy(field, body.data, MIN(body.size, sizeof field));
    *tag = (Tag){.flags = le32(field + 4),
                 .scale = double_at(field + 8),
                 .peak = double_at(field + 16),
                 .source_hash = le64(field + 24),
                 .settings_hash = le64(field + 32),
                 .taps_hash = le64(field + 40),
                 .seed = le64(field + 48),
                 .limit = {{double_at(field + 56), field[72]}, {double_at(field + 64), field[73]}},
                 .player = field[74] < PLAYER_COUNT ? (Player)field[74] : PLAYER_CUSTOM,
                 .cpu = field[75]};
    if (!(tag->scale > 0 && isfinite(tag->scale) && tag->peak >= 0 && isfinite(tag->peak)) ||
        !pp_band_limit_check(&tag->limit, error))
        return FAIL_FORMAT(error, "damaged: the 'ppsc' chunk holds an impossible value");
    return true;
}

bool pp_tag_parse_ending(Bytes ending, Tag *tag, Error *error)
{
    const size_t at = ending.size - CHUNK_HEADER - TAG_SIZE;
    if (ending.size < CHUNK_HEADER + TAG_SIZE || !bytes_have(ending, at, "ppsc") ||
        le32(ending.data + at + 4) != TAG_SIZE)
        return FAIL_FORMAT(error, "it does not end in a 'ppsc' chunk: it is truncated, edited or not converted");
    return pp_tag_parse(bytes_from(ending, at + CHUNK_HEADER), tag, error);
}
