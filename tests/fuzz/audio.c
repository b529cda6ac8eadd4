#include "targets.h"

#include "audio/decode.h"
#include "audio/encoder.h"
#include "audio/sfz_hints.h"
#include "check/refusals.h"
#include "sample/sample.h"

/* Silence packs so well that a few bytes can honestly hold minutes of it. That would only slow the search. */
enum { MOST_SAMPLES = 1 << 16 };

static bool is_large(Bytes input)
{
    Source source;
    Warnings warnings = {0};
    Error error;
    bool large = false;
    if (pp_source_open(&source, input, &warnings, &error))
        large = source.pcm.frames * source.pcm.channels > MOST_SAMPLES;

    pp_source_close(&source);
    pp_warnings_free(&warnings);
    return large;
}

/* These see a file before it has been opened, or instead of that. They may refuse it, but must survive it. */
static void try_the_quick_looks(Bytes input)
{
    Error error;
    Shape shape;
    pp_peek_shape(input, input.size, &shape, &error);
    pp_peek_shape(bytes_slice(input, 0, input.size / 2), input.size, &shape, &error);

    int key;
    bool is_wavetable;
    pp_root_key_moves(input, &key);
    REQUIRE(pp_find_wavetable_mark(pp_read_memory, &input, input.size, &is_wavetable, &error));

    bool is_lossy;
    REQUIRE(pp_find_lossy_mark(pp_read_memory, &input, input.size, &is_lossy, &error));

    /* Without its first byte, the input is of no format that we read. */
    pp_check_may_be_audio(input, input.size, &error);
    pp_check_may_be_audio(bytes_from(input, 1), input.size, &error);

    Buffer ending = {0};
    pp_read_wav_ending(pp_read_memory, &input, input.size, 100, &ending, &error);
    pp_buffer_free(&ending);

    Block room = {0};
    Bytes wav;
    pp_unpack_wav(input, &room, &wav, NULL, &error);
    pp_block_free(&room);
}

static void read_markers_as_a_player(Bytes input)
{
    Source source;
    Warnings warnings = {0};
    Markers markers = {0};
    Error error;
    if (pp_source_open(&source, input, &warnings, &error))
        pp_read_markers_as_grandorgue(&source, input, &markers, &error);

    pp_markers_free(&markers);
    pp_source_close(&source);
    pp_warnings_free(&warnings);
}

/* Whatever is accepted must become a file that reads back with the same shape and markers. */
static bool converts_like(const pipeprep_sample_info *source, Bytes input, Workspace *workspace)
{
    static Converter *converter;
    if (!converter)
        REQUIRE(pipeprep_converter_new(NULL, &converter, NULL) == PIPEPREP_OK);

    const Recipe recipe = pp_recipe(converter, converter->player, NULL, NULL);
    Filtered filtered = {0};
    Error error;
    Sample *output = pp_sample_convert(&recipe, workspace, &filtered, input, NULL, &error);
    pp_filtered_free(&filtered);
    if (!output)
        return false;

    REQUIRE(output->info.frames == source->frames);
    REQUIRE(output->info.channels == source->channels);
    REQUIRE(output->info.loop_count == source->loop_count);
    REQUIRE(output->info.cue_count == source->cue_count);
    REQUIRE(le32(output->image.data + ID_SIZE) == output->image.size - CHUNK_HEADER);
    pipeprep_sample_free(output);
    return true;
}

/* `magics` keeps a target to its own format. */
static bool fuzz_sample(Bytes input, const char *magics)
{
    if (!starts_with_id(input, magics) || is_large(input))
        return false;
    try_the_quick_looks(input);
    read_markers_as_a_player(input);

    Workspace workspace = {0};
    Error error;
    Sample *source = pp_sample_inspect(&workspace, input, NULL, &error);
    bool accepted = false;
    if (source && source->info.frames * source->info.channels <= MOST_SAMPLES)
        accepted = converts_like(&source->info, input, &workspace);

    pipeprep_sample_free(source);
    pp_workspace_free(&workspace);
    return accepted;
}

bool fuzz_wave(Bytes input)
{
    return fuzz_sample(input, "RIFF,RIFX,RF64,BW64");
}

bool fuzz_aiff(Bytes input)
{
    return fuzz_sample(input, "FORM");
}

bool fuzz_flac(Bytes input)
{
    return fuzz_sample(input, "fLaC,ID3\3,ID3\4");
}

bool fuzz_wavpack(Bytes input)
{
    return fuzz_sample(input, "wvpk");
}
