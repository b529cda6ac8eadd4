/* The blocks of a WavPack file, and the wrapper in them: all but the audio of the file that was packed.
 *
 * libwavpack passes over a cut-off or damaged last block in silence, and that is where the markers often are. It also
 * gives the wrapper only after decoding. So the blocks are walked here, and it is left only the audio. */
#ifndef PP_AUDIO_READ_WAVPACK_BLOCKS_H
#define PP_AUDIO_READ_WAVPACK_BLOCKS_H

#include "audio/stream.h"

typedef struct {
    uint64_t frames;
    Buffer wrapper;
    size_t head_size; /* so much of the wrapper came before the audio */
    size_t end;       /* the offset after the last block */
} WavpackBlocks;

/* `blocks` starts zeroed. Free its wrapper even if this fails. */
bool pp_wavpack_walk(Bytes file, WavpackBlocks *blocks, Error *error);

/* As pp_read_wav_ending(). */
bool pp_wavpack_read_ending(ReadPart *read, void *file, uint64_t size, size_t wanted, Buffer *ending, Error *error);

#endif
