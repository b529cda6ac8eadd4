#include "targets.h"

#include "audio/read/riff.h"
#include "sample/sample.h"

/* Silence packs so well that a few bytes can honestly hold minutes of it. That would only slow the search. */
enum { MOST_SAMPLES = 1 << 16 };

static bool is_small(Bytes input)
{
    Source source;
    Warnings warnings = {0};
    Error error;
    const bool small = !pp_source_open(&source, input, &warnings, &error) ||
                       source.pcm.frames * MAX(source.pcm.channels, 1) <= MOST_SAMPLES;
    pp_source_close(&source);
    pp_warnings_free(&warnings);
    return small;
}

/* Whatever is accepted must become a file that reads back with the same shape and markers. */
static bool fuzz_sample(Bytes input)
{
    static Converter *converter;
    REQUIRE(converter || pipeprep_converter_new(NULL, &converter, NULL) == PIPEPREP_OK);
    if (!is_small(input))
        return false;
    const Recipe recipe = pp_default_recipe(converter);
    Workspace workspace = {0};
    Prepared prepared = {0};
    Error error;
    Sample *source = pp_sample_inspect(&workspace, input, NULL, &error);
    Sample *output = source && source->info.frames * source->info.channels <= MOST_SAMPLES
                         ? pp_sample_convert(&recipe, &workspace, &prepared, input, NULL, &error)
                         : NULL;
    if (output) {
        REQUIRE(output->info.frames == source->info.frames && output->info.channels == source->info.channels);
        REQUIRE(output->info.loop_count == source->info.loop_count);
        REQUIRE(output->info.cue_count == source->info.cue_count);
        REQUIRE(le32(output->image.data + 4) == output->image.size - 8);
    }
    const bool accepted = output != NULL;
    pipeprep_sample_free(source);
    pipeprep_sample_free(output);
    pp_prepared_free(&prepared);
    pp_workspace_free(&workspace);
    return accepted;
}

bool fuzz_wave(Bytes input)
{
    return pp_riff_recognise(input) && fuzz_sample(input);
}

bool fuzz_aiff(Bytes input)
{
    return bytes_have(input, 0, "FORM") && fuzz_sample(input);
}

bool fuzz_flac(Bytes input)
{
    return (bytes_have(input, 0, "fLaC") || bytes_have(input, 0, "ID3")) && fuzz_sample(input);
}

bool fuzz_wavpack(Bytes input)
{
    return bytes_have(input, 0, "wvpk") && fuzz_sample(input);
}
