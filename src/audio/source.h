/* An audio file in memory, whatever its container, as PCM and the RIFF chunks that go with it. This is plain data;
 * decode.h fills it in from a file. */
#ifndef PP_AUDIO_SOURCE_H
#define PP_AUDIO_SOURCE_H

#include "audio/chunk.h"
#include "base/arena.h"
#include "base/warnings.h"
#include "dsp/pcm.h"
#include "os/system.h"

typedef enum {
    CONTAINER_WAV,
    CONTAINER_RIFX,
    CONTAINER_RF64,
    CONTAINER_AIFF,
    CONTAINER_FLAC,
    CONTAINER_WAVPACK
} Container;

/* How the file stores its samples. */
typedef enum {
    CODING_SIGNED,
    CODING_UNSIGNED,
    CODING_LOW_24, /* 24 bits at the bottom of four bytes */
    CODING_FLOAT,
    CODING_ALAW,
    CODING_ULAW,
    CODING_WAVE_BLOCKS, /* ADPCM or GSM, as `format_chunk` describes */
    CODING_FLAC,
    CODING_WAVPACK
} Coding;

typedef struct {
    Container kind;
    const char *container, *encoding; /* names for people */
    unsigned bits;
    uint32_t rate, channel_mask;

    Coding coding;
    size_t width; /* bytes a sample */
    bool big_endian;
    Bytes stored; /* the audio as the file has it */

    /* Decoding sets the `bytes` of both, and settles the `frames` of FLAC and ADPCM. */
    Pcm pcm;
    Pcm hashed; /* the same audio, in bytes that do not depend on the decoder; they seed the dither */

    Chunks chunks;              /* to carry over, little-endian and in order */
    size_t chunks_before_audio; /* how many of them precede the audio */
    Bytes tag;                  /* the ppsc chunk's body; its `data` is NULL if there is none */

    /* For telling what a strict player would refuse. Both are empty where the file has no such part. */
    Bytes wrapper;      /* all but the audio of the WAV or AIFF that a WavPack or FLAC file was made from */
    Bytes format_chunk; /* of a WAV, or of the WAV in `wrapper` */

    Arena arena; /* chunks that are not in the file as they stand */
    Warnings *warnings;
} Source;

void pp_source_close(Source *source);

/* Checks the channels, rate and `frames` against the limits. A length that is not yet known is given as 1. */
bool pp_source_check_shape(const Source *source, uint64_t frames, Error *error);

/* Carries over a chunk whose body lasts as long as the source. */
bool pp_source_carry(Source *source, const Chunk *chunk, Error *error);

/* Carries over a chunk that was built in `body`, and frees the buffer. */
bool pp_source_add_chunk(Source *source, const char *id, Buffer *body, Error *error);

/* The first chunk that is carried over with one of these ids, or NULL. `ids` is as for chunk_is(). */
const Chunk *pp_source_find_chunk(const Source *source, const char *ids);

#endif
