/* The tag: the ppsc chunk, whose layout pipeprep(5) gives. It ends the file, so its checksum covers every byte before
 * it. Version 1 has a fixed size. Version 2 adds what --snr and --rate need, and is written only for them. */
#ifndef PP_SAMPLE_TAG_H
#define PP_SAMPLE_TAG_H

#include "audio/chunk.h"
#include "filter/band_limit.h"
#include "filter/player.h"
#include "resample/frame_map.h"

enum { TAG_SIZE = 88 /* of version 1's body */, TAG_CHECKSUM_SIZE = 8 };

enum {
    TAG_PLACEHOLDER = 1,
    TAG_LEVEL_KEPT = 2, /* stores Settings.keep_level */
    TAG_SECTIONED = 4,  /* an edge, a silent attack or a loop that only the player makes has changed the audio */
    TAG_AUTO_RATE = 8   /* stores Settings.auto_rate */
};

/* The options that decide an output's audio. The tag stores them, and so verify can repeat a conversion. */
typedef struct {
    Player player;
    BandLimit limit;
    uint64_t taps_hash; /* of the user's own taps, or 0 */
    uint64_t seed;
    unsigned cpu;
    bool keep_level;
    double snr_db; /* or 0 */
    uint32_t rate; /* as asked for, or 0 */
    bool auto_rate;
} Settings;

static inline bool settings_need_version_2(const Settings *settings)
{
    return settings->snr_db != 0 || settings->rate != 0 || settings->auto_rate;
}

bool pp_same_settings(const Settings *a, const Settings *b);

typedef struct {
    Settings settings;
    uint32_t flags; /* TAG_PLACEHOLDER and TAG_SECTIONED */
    double scale;
    double peak;   /* of this file after filtering; a group's scale follows from its files' peaks */
    double level;  /* with --snr: the A-weighted RMS of the loudest half second */
    uint32_t rate; /* of the output; 0 when read from version 1 */
    uint64_t source_hash, settings_hash;
} Tag;

/* The size of the whole chunk, with its header. `map` may be NULL. */
size_t pp_tag_size(const Settings *settings, const FrameMap *map);

/* Appends the whole chunk, but for its checksum. */
void pp_tag_append(Buffer *out, const Tag *tag, const FrameMap *map);

/* Reads a chunk's body. Of one that stops after the scale, the rest reads as zero. `map` may be NULL. Otherwise free it
 * after success. */
bool pp_tag_parse(Bytes body, Tag *tag, FrameMap *map, Error *error);

/* The size of the chunk that ends a file, as its last bytes give it. They may be anything. */
uint64_t pp_tag_size_from_ending(Bytes ending);

/* Reads the chunk from the last bytes of a file, without checking the rest of it. */
bool pp_tag_parse_ending(Bytes ending, Tag *tag, FrameMap *map, Error *error);

#endif
