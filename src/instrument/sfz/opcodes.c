#include "instrument/sfz/opcodes.h"

#include "base/text.h"

/* sfizz reads these names in any letter case. */
static const struct {
    const char *name;
    OpcodeId id;
} names[] = {
    {"sample", OPCODE_SAMPLE},
    {"volume", OPCODE_SFIZZ_VOLUME},
    {"gain", OPCODE_SFIZZ_VOLUME},
    {"offset", OPCODE_OFFSET},
    {"end", OPCODE_END},
    {"loop_start", OPCODE_LOOP_START},
    {"loopstart", OPCODE_LOOP_START},
    {"loop_end", OPCODE_LOOP_END},
    {"loopend", OPCODE_LOOP_END},
    {"pitch_keycenter", OPCODE_KEYCENTER},
    {"md5", OPCODE_MD5},
    {"key", OPCODE_KEY},
    {"loop_mode", OPCODE_LOOP_MODE},
    {"loopmode", OPCODE_LOOP_MODE},
    {"count", OPCODE_LOOP_MODE}, /* it makes the region a one-shot */
    {"loop_crossfade", OPCODE_LOOP_CROSSFADE},
    {"oscillator", OPCODE_OSCILLATOR},
    {"trigger", OPCODE_TRIGGER},
    {"direction", OPCODE_DIRECTION},
};

/* The number of a MIDI controller follows each of these. */
static const char *const controlled_distances[] = {
    "offset_cc",    "offset_oncc", "end_cc",        "end_oncc",      "loop_start_cc",  "loop_start_oncc",
    "loop_startcc", "loop_end_cc", "loop_end_oncc", "loop_lengthcc", "loop_length_cc", "loop_length_oncc",
};

static void note(Opcode *opcode, const SfzToken *token)
{
    opcode->last = token;
    if (token->value.size)
        opcode->value = token;
}

static bool is_distance(Bytes name)
{
    if (pp_equal_folded(name, "offset_random"))
        return true;

    Bytes stem = name;
    while (stem.size && is_digit(stem.data[stem.size - 1]))
        stem.size--;
    if (stem.size == name.size)
        return false;

    for (size_t i = 0; i < COUNT_OF(controlled_distances); i++)
        if (pp_equal_folded(stem, controlled_distances[i]))
            return true;
    return false;
}

/* Such as gain_cc7, group_volume and lfo1_volume. */
static bool adds_to_volume(Bytes name)
{
    if (name.size > strlen("gain_") && pp_equal_folded(bytes_slice(name, 0, strlen("gain_")), "gain_"))
        return true;

    for (size_t at = 0; at + strlen("volume") <= name.size; at++)
        if (pp_equal_folded(bytes_slice(name, at, strlen("volume")), "volume"))
            return true;
    return false;
}

static bool note_distance(Opcodes *opcodes, const SfzToken *token, Error *error)
{
    size_t index = 0;
    while (index < opcodes->distance_count && !bytes_equal(opcodes->distances[index].last->name, token->name))
        index++;

    if (index == MOST_DISTANCES)
        return FAIL_IN(error, token->place, "more than the limit of %d controllers move one region's positions",
                       MOST_DISTANCES);
    if (index == opcodes->distance_count)
        opcodes->distance_count++;

    note(&opcodes->distances[index], token);
    return true;
}

bool pp_note_opcode(Opcodes *opcodes, const SfzToken *token, bool *may_change, Error *error)
{
    if (bytes_equal(token->name, bytes_of("volume")))
        note(&opcodes->by_id[OPCODE_VOLUME], token);

    for (size_t i = 0; i < COUNT_OF(names); i++) {
        if (pp_equal_folded(token->name, names[i].name)) {
            note(&opcodes->by_id[names[i].id], token);
            *may_change = names[i].id <= OPCODE_MD5;
            return true;
        }
    }

    if (adds_to_volume(token->name))
        opcodes->volume_can_rise = true;

    *may_change = is_distance(token->name);
    if (!*may_change)
        return true;
    return note_distance(opcodes, token, error);
}
