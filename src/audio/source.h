/* An audio file in memory, whatever its container, as PCM and the RIFF chunks that go with it. */
#ifndef PP_WAV_SOURCE_H
#define PP_WAV_SOURCE_H

#include "audio/chunk.h"
#include "base/arena.h"
#include "base/warnings.h"
#include "dsp/pcm.h"
#include "os/system.h"

#define SAMPLE_EXTENSIONS ".wav .wave .bwf .rf64 .wv .flac .aif .aiff .aifc"

/* The first bytes of a file that pp_source_recognise() needs. */
enum { SOURCE_MAGIC_SIZE = 12 };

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
    const char *container, *encoding;
    unsigned bits;
    uint32_t rate, channel_mask;

    Coding coding;
    size_t width; /* bytes a sample */
    bool big_endian;
    Bytes stored; /* the audio as the file has it */
    Bytes format_chunk;

    /* These are complete after pp_source_decode(). */
    Pcm pcm;
    Chunks chunks;              /* to carry over, little-endian and in order */
    size_t chunks_before_audio; /* how many of them precede the audio */
    Bytes tag;                  /* the ppsc chunk's body; its `data` is NULL if there is none */

    Arena arena; /* chunks that are not in the file as they stand */
    Warnings *warnings;
} Source;

/* Refuses a file that is plainly not audio, so that a large one need not be read. */
bool pp_source_recognise(Bytes start, Error *error);

/* For a report's path. In `--manifest *.wav`, with the name forgotten, the first recording would take its place. */
bool pp_check_not_recording(const char *path, Error *error);

/* Reads the headers. The source borrows `file` and `warnings`. Close it even if this fails. */
bool pp_source_open(Source *source, Bytes file, Warnings *warnings, Error *error);

/* Plain PCM stays where it is. Anything else is decoded into `room`. */
bool pp_source_decode(Source *source, Block *room, const atomic_bool *stop, Error *error);

void pp_source_close(Source *source);

/* For the containers. */

/* Checks the channels, rate and `frames` against the limits. A length that is not yet known is given as 1. */
bool pp_source_check_shape(const Source *source, uint64_t frames, Error *error);

/* Carries over a chunk that was built in `body`, and frees the buffer. */
bool pp_source_add_chunk(Source *source, const char *id, Buffer *body, Error *error);

#endif
