#include "audio/encoder.h"

enum { MAGIC_SIZE = 4 };

static const Encoder *const encoders[] = {
    [PIPEPREP_FORMAT_WAV] = &pp_wav_encoder,
    [PIPEPREP_FORMAT_WAVPACK] = &pp_wavpack_encoder,
    [PIPEPREP_FORMAT_ORGUE] = &pp_wavpack_encoder,
};

const Encoder *pp_encoder_for(pipeprep_format format)
{
    return (size_t)format < COUNT_OF(encoders) ? encoders[format] : NULL;
}

const Encoder *pp_encoder_of(Bytes start)
{
    for (size_t i = 0; i < COUNT_OF(encoders); i++)
        if (bytes_have(start, 0, encoders[i]->magic))
            return encoders[i];
    return NULL;
}

static bool refuse_unknown_form(Error *error)
{
    return FAIL_FORMAT(error, "not a converted file: it is neither a plain WAV nor WavPack");
}

bool pp_unpack_wav(Bytes stored, Block *room, Bytes *wav, const atomic_bool *stop, Error *error)
{
    const Encoder *encoder = pp_encoder_of(stored);
    if (!encoder)
        return refuse_unknown_form(error);

    return encoder->unpack(stored, room, wav, stop, error);
}

bool pp_read_wav_ending(ReadPart *read, void *file, uint64_t size, size_t wanted, Buffer *ending, Error *error)
{
    uint8_t magic[MAGIC_SIZE];
    if (size < sizeof magic)
        return refuse_unknown_form(error);
    if (!read(file, 0, magic, sizeof magic, error))
        return false;

    const Encoder *encoder = pp_encoder_of((Bytes){magic, sizeof magic});
    if (!encoder)
        return refuse_unknown_form(error);

    return encoder->read_ending(read, file, size, wanted, ending, error);
}
