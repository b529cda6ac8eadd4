/* What GrandOrgue asks of a sample's positions before it loads an organ, and whether a new rate still meets that.
 * The rules are those of its GOSoundProviderWave.cpp and GOSoundAudioSection.cpp. */
#ifndef PP_SAMPLE_PLAYABLE_H
#define PP_SAMPLE_PLAYABLE_H

#include "resample/frame_map.h"
#include "sample/sections.h"

typedef enum { FADE_FITS, FADE_LOOP_TOO_SHORT, FADE_LOOP_TOO_EARLY } FadeFit;

size_t pp_fade_frames(unsigned ms, uint32_t rate);

/* For a loop that lies within the audio, and starts at or after `attack_start`. */
FadeFit pp_fade_fit(pipeprep_loop loop, uint32_t attack_start, unsigned ms, uint32_t rate);

/* Builds the map for a new rate, in which no release that had frames has lost them all. Free it even if this fails. */
bool pp_map_sections(FrameMap *map, const Sections *sections, uint32_t rate, uint32_t new_rate, size_t frames,
                     Error *error);

/* Fails if GrandOrgue accepts a crossfade or a release of the source, but would refuse it once moved. */
bool pp_check_stays_playable(const FrameMap *map, const Sections *sections, Error *error);

#endif
