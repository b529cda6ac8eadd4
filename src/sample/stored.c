#include "sample/stored.h"

#include "audio/decode.h"
#include "sample/stages.h"

#include <math.h>

/* This holds the tag of any file with a few loops. */
enum { USUAL_ENDING = 512, LARGEST_TAG = 64 << 20 };

static bool read_whole_tag(ReadPart *read, void *file, uint64_t size, Buffer *ending, Error *error)
{
    if (!pp_read_wav_ending(read, file, size, USUAL_ENDING, ending, error))
        return false;

    const uint64_t tag_size = pp_tag_size_from_ending(buffer_bytes(ending));
    if (tag_size <= ending->size || tag_size > MIN(size, LARGEST_TAG))
        return true;

    pp_buffer_truncate(ending, 0);
    return pp_read_wav_ending(read, file, size, (size_t)tag_size, ending, error);
}

bool pp_read_tag(ReadPart *read, void *file, uint64_t size, Tag *tag, FrameMap *map, Error *error)
{
    Buffer ending = {0};
    bool ok = read_whole_tag(read, file, size, &ending, error);
    if (ok)
        ok = pp_tag_parse_ending(buffer_bytes(&ending), tag, map, error);
    pp_buffer_free(&ending);
    return ok;
}

bool pp_stored_open(Stored *stored, Bytes file, Workspace *workspace, const atomic_bool *stop, Warnings *warnings,
                    Error *error)
{
    *stored = (Stored){0};

    Bytes wav;
    if (!pp_unpack_wav(file, &workspace->unpacked, &wav, stop, error))
        return false;
    if (!pp_tag_parse_ending(wav, &stored->tag, NULL, error))
        return false;

    const size_t covered = wav.size - TAG_CHECKSUM_SIZE;
    const uint64_t checksum = pp_kernels(PIPEPREP_CPU_BEST)->hash(bytes_slice(wav, 0, covered), 0);
    if (checksum != le64(wav.data + covered))
        return FAIL_FORMAT(error, "the content does not match its checksum");

    Source *source = &stored->wav;
    if (!pp_source_open(source, wav, warnings, error))
        return false;
    if (source->kind != CONTAINER_WAV || source->coding != CODING_SIGNED || source->width != 2)
        return FAIL_FORMAT(error, "not a converted file: it is not a 16-bit WAV");

    /* Such audio is used where it lies, and needs no room. */
    Block no_room = {0};
    return pp_source_decode(source, &no_room, stop, error);
}

void pp_stored_close(Stored *stored)
{
    pp_source_close(&stored->wav);
}

bool pp_has_same_settings(const Recipe *recipe, const Tag *tag)
{
    if (!pp_same_settings(&recipe->settings, &tag->settings))
        return false;

    /* The hash then covers the sections too, and only the source can tell those. */
    if (tag->flags & TAG_SECTIONED)
        return true;
    return tag->settings_hash == pp_settings_hash(recipe, NULL);
}

bool pp_is_source_of(const Tag *tag, Bytes file)
{
    Warnings ignored = {0};
    Error cause;
    Source source;

    bool is_source = pp_source_open(&source, file, &ignored, &cause);
    if (is_source)
        is_source = pp_source_hash(pp_kernels(PIPEPREP_CPU_BEST), &source, file) == tag->source_hash;

    pp_source_close(&source);
    pp_warnings_free(&ignored);
    return is_source;
}

/* The most that a filter can make of a source that stays within 4 steps of 16 bits, as the output stores it. */
static float loudest_silence(const Design *design, double scale)
{
    double largest_gain = 0;
    for (size_t i = 0; i < design->taps.count; i++)
        largest_gain += fabs(design->taps.values[i]);

    const double dither = 2;
    return (float)((4 * largest_gain / scale + dither) / 32768);
}

/* Looks at the middle of the loop, beyond the reach of the filter and of any mending at its points. */
static bool loop_plainly_sounds(const Design *design, const Stored *stored, pipeprep_loop loop)
{
    const size_t margin = design->pair.reach + LISTEN_REACH;
    if (!loop_fits(&loop, stored->wav.pcm.frames) || loop.end - loop.start <= 2 * margin)
        return false;

    const Stretch middle = {loop.start + margin, loop.end - margin};
    const float limit = loudest_silence(design, stored->tag.scale);
    return !pp_stays_within(design->pair.kernels, &stored->wav.pcm, middle, limit);
}

static bool all_plainly_sound_and_run_forwards(const Design *design, const Stored *stored, const Loops *loops)
{
    for (size_t i = 0; i < loops->count; i++) {
        const pipeprep_loop loop = loops->items[i];
        if (loop.type != LOOP_FORWARD || !loop_plainly_sounds(design, stored, loop))
            return false;
    }
    return true;
}

/* Whether the output shows that no loop is silent, and that a player takes each just as it is marked. */
static bool has_only_ordinary_loops(const Recipe *recipe, const Stored *stored)
{
    const Settings *settings = &recipe->settings;
    Error ignored;
    const Design *design =
        pp_converter_design(recipe->converter, settings->player, &settings->limit, stored->wav.rate, false, &ignored);
    if (!design || !all_plainly_sound_and_run_forwards(design, stored, &recipe->usage->loops))
        return false;

    Warnings repeated = {0};
    Source wav = stored->wav;
    wav.warnings = &repeated;
    Markers markers = {0};

    bool is_ordinary = pp_markers_read(&wav, &markers, &ignored);
    if (is_ordinary)
        is_ordinary = all_plainly_sound_and_run_forwards(design, stored, &markers.loops);

    pp_markers_free(&markers);
    pp_warnings_free(&repeated);
    return is_ordinary;
}

/* A tag of version 1 covers a sample's sections only if they changed its audio, and release 0.1.0 found fewer sections.
 * Such a tag cannot tell whether they would change it now. But it can be seen, without decoding the source, that most
 * samples have no section that could. */
static bool sections_may_matter(const Recipe *recipe, const Stored *stored)
{
    if (settings_need_version_2(&recipe->settings))
        return false;
    if (stored->tag.flags & (TAG_SECTIONED | TAG_PLACEHOLDER))
        return true;
    if (!recipe->usage)
        return false;

    bool plays_loops = pp_is_organ_attack(recipe->usage);
    for (size_t i = 0; i < recipe->usage->passages.count; i++) {
        const Passage *passage = &recipe->usage->passages.items[i];
        const bool may_make_loop = passage->needs_loop && passage->loop_end == LOOP_POINT_FROM_FILE;
        if (passage_has_start(passage) || passage_has_end(passage) || may_make_loop)
            return true;
        if (passage->needs_loop || passage->may_loop)
            plays_loops = true;
    }
    return plays_loops && !has_only_ordinary_loops(recipe, stored);
}

bool pp_is_current(const Recipe *recipe, Workspace *workspace, Filtered *room, Bytes source, const Stored *stored)
{
    const Tag *tag = &stored->tag;
    if (!pp_has_same_settings(recipe, tag) || !pp_is_source_of(tag, source))
        return false;
    if (!sections_may_matter(recipe, stored))
        return true;

    Warnings ignored = {0};
    Error cause;
    const bool is_filtered = pp_read_and_filter(recipe, workspace, source, room, &ignored, &cause);
    pp_warnings_free(&ignored);
    if (!is_filtered)
        return false;

    return room->tag.settings_hash == tag->settings_hash && room->tag.flags == tag->flags;
}
