/* The audio of a FLAC file, through libFLAC. FLAC calls its blocks of audio "frames"; here they are "packets", so that
 * a frame stays one sample of each channel. */
#ifndef PP_AUDIO_READ_FLAC_FRAMES_H
#define PP_AUDIO_READ_FLAC_FRAMES_H

#include "audio/source.h"

/* A file starts with "fLaC", the header of a metadata block, and the STREAMINFO block. */
enum { FLAC_BLOCK_HEADER = 4, FLAC_LAST_BLOCK = 0x80, FLAC_STREAM_INFO_AT = 8, FLAC_START_SIZE = 42 };

typedef struct {
    Bytes start;      /* FLAC_START_SIZE bytes */
    Bytes packets;    /* all that follows the metadata */
    uint64_t claimed; /* the frames that STREAMINFO counts, which may be too few; 0 if it does not say */
} FlacStream;

/* Counts the frames by the numbers in the first and last packets, without decoding the rest. It gives 0 if they cannot
 * be found. */
bool pp_flac_count_frames(const FlacStream *stream, uint64_t *frames, Error *error);

/* Decodes to floats. The source has its format, and the frames to expect if they are known. */
bool pp_flac_decode_frames(Source *source, const FlacStream *stream, Block *room, const atomic_bool *stop,
                           Error *error);

#endif
