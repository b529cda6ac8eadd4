/* The ppsc chunk; pipeprep(5) gives its layout. It ends the file, so its checksum covers every byte before it. */
#ifndef PP_WAV_TAG_H
#define PP_WAV_TAG_H

#include "audio/chunk.h"
#include "filter/band_limit.h"
#include "filter/player.h"

enum { TAG_VERSION = 1, TAG_SIZE = 88, TAG_CHECKSUM_SIZE = 8 };
enum { TAG_PLACEHOLDER = 1, TAG_LEVEL_KEPT = 2 };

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

typedef struct {
    union {
        Settings settings;
        struct { /* for prepare.h */
            Player player;
            BandLimit limit;
            uint64_t taps_hash, seed;
            unsigned cpu;
        };
    };
    uint32_t flags;
    double scale;
    double peak;   /* of this file after filtering; a group's scale follows from its files' peaks */
    double level;  /* with --snr: the A-weighted RMS of the loudest half second */
    uint32_t rate; /* of the output; 0 when read from version 1 */
    uint64_t source_hash, settings_hash;
} Tag;

/* The whole chunk, but for its checksum. */
void pp_tag_append(Buffer *out, const Tag *tag);

/* Reads a chunk's body. Of one that stops after the scale, the rest reads as zero. */
bool pp_tag_parse(Bytes body, Tag *tag, Error *error);

/* Reads the chunk from the last bytes of a file, without checking the rest of it. */
bool pp_tag_parse_ending(Bytes ending, Tag *tag, Error *error);

#endif
