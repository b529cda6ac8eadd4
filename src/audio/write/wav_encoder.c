/* A plain WAV is stored as it is. */
#include "audio/encoder.h"

static bool begin(Sink stored, Sink *wav, Error *error)
{
    (void)error;
    *wav = stored;
    return true;
}

static bool finish(Sink wav, bool whole, Error *error)
{
    (void)wav;
    (void)error;
    return whole;
}

static bool unpack(Bytes stored, Block *room, Bytes *wav, const atomic_bool *stop, Error *error)
{
    (void)room;
    *wav = stored;
    return pp_keep_going(stop, error);
}

static bool read_ending(ReadPart *read, void *file, uint64_t size, size_t wanted, Buffer *ending, Error *error)
{
    const size_t count = (size_t)MIN(size, wanted);
    uint8_t *room = pp_buffer_extend(ending, count);
    if (!room)
        return FAIL_MEMORY(error);

    return read(file, size - count, room, count, error);
}

const Encoder pp_wav_encoder = {
    .extension = ".wav",
    .magic = "RIFF",
    .begin = begin,
    .finish = finish,
    .unpack = unpack,
    .read_ending = read_ending,
};
