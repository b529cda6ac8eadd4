/* The forms in which an output can be stored. Each holds the same 16-bit WAV, byte for byte.
 *
 * A new form is one file in write/ that fills in an Encoder, and one row of the table in encoder.c. */
#ifndef PP_AUDIO_ENCODER_H
#define PP_AUDIO_ENCODER_H

#include "audio/stream.h"
#include "os/system.h"

#include <pipeprep/converter.h>

typedef struct {
    const char *extension; /* with its dot */
    const char *magic;     /* the first four bytes of a stored file */

    /* Sets `wav` to a sink that takes the WAV's bytes, and passes their stored form on to `stored`. */
    bool (*begin)(Sink stored, Sink *wav, Error *error);

    /* Must follow every begin() that succeeded. If the WAV is `whole`, this writes the rest of the stored file.
     * Otherwise it only frees the sink, leaves `error` alone and returns false. */
    bool (*finish)(Sink wav, bool whole, Error *error);

    /* The way back; see pp_unpack_wav() and pp_read_wav_ending(). */
    bool (*unpack)(Bytes stored, Block *room, Bytes *wav, const atomic_bool *stop, Error *error);
    bool (*read_ending)(ReadPart *read, void *file, uint64_t size, size_t wanted, Buffer *ending, Error *error);
} Encoder;

extern const Encoder pp_wav_encoder, pp_wavpack_encoder;

/* The encoder of a format's samples, or NULL if there is no such format. */
const Encoder *pp_encoder_for(pipeprep_format format);

/* The encoder whose files start like this, or NULL. */
const Encoder *pp_encoder_of(Bytes start);

/* The WAV that a stored file holds: `stored` itself for a plain WAV, and otherwise bytes in `room`. */
bool pp_unpack_wav(Bytes stored, Block *room, Bytes *wav, const atomic_bool *stop, Error *error);

/* Appends the WAV's last `wanted` bytes to `ending`, without reading or decoding the rest of a file of `size` bytes.
 * There may be fewer, but of what follows the audio none are left out. `read` must be able to go backwards. */
bool pp_read_wav_ending(ReadPart *read, void *file, uint64_t size, size_t wanted, Buffer *ending, Error *error);

#endif
