/* The memory that GrandOrgue takes for a section, which is its word for one attack or one release.
 *
 * It stores 1, 2 or 3 bytes for each sample. With its compression on, it stores how far each sample is from a guess
 * made from the two before, and a small miss takes fewer bytes than a large one. */
#ifndef PP_CHECK_SECTION_H
#define PP_CHECK_SECTION_H

#include "check/playback.h"
#include "dsp/kernels.h"

enum { BINS_PER_OCTAVE = 4, MISS_OCTAVES = 28, MISS_BINS = BINS_PER_OCTAVE * MISS_OCTAVES };

/* How large the misses are, at points spread over a section. The scale of a conversion is not known until every file
 * of its group has been read; with this, the size at any scale can be told after the audio has gone. */
typedef struct {
    uint16_t bins[MISS_BINS];
} Misses;

typedef struct {
    uint64_t samples;       /* in all channels */
    uint64_t spare_samples; /* copies of the audio at each end and each jump, which are never compressed */
    uint64_t record_bytes;  /* for GrandOrgue's own records */

    pipeprep_bytes as_is;
    Misses at_own_rate, at_lower_rate;
    unsigned rate_divisor; /* what the lower rate is less by: 1, 2, 4 and so on */
} Section;

/* Audio as GrandOrgue loads it. */
typedef struct {
    const Kernels *kernels;
    const Pcm *pcm;
    unsigned bits;         /* as stored */
    unsigned rate_divisor; /* that --rate auto would choose */
} Loaded;

/* The stretch that each measures must have frames. */
Section pp_measure_attack(const Loaded *loaded, const Playback *playback);
Section pp_measure_release(const Loaded *loaded, const Playback *playback);

/* An estimate for the section at 16 bits, where stored = audio * 32768 / scale. */
pipeprep_bytes pp_converted_bytes(const Section *section, double scale, bool at_lower_rate);

#endif
