#include "targets.h"

#include "audio/decode.h"
#include "check/examine.h"
#include "instrument/formats.h"
#include "sample/sample.h"
#include "sample/tag.h"

enum { RATE = 44100, MOST_SAMPLES = 1 << 13 };

/* A tag that is accepted must be accepted again after it has been written. */
bool fuzz_tag(Bytes input)
{
    Tag tag, again;
    FrameMap map;
    Error error;
    pp_tag_parse_ending(input, &tag, NULL, &error);
    if (!pp_tag_parse(input, &tag, &map, &error))
        return false;

    Buffer chunk = {0};
    pp_tag_append(&chunk, &tag, &map);
    pp_append_le(&chunk, 0, TAG_CHECKSUM_SIZE);
    REQUIRE(chunk.size == pp_tag_size(&tag.settings, &map));
    REQUIRE(pp_tag_parse_ending(buffer_bytes(&chunk), &again, NULL, &error));
    REQUIRE(again.scale == tag.scale);

    pp_buffer_free(&chunk);
    pp_frame_map_free(&map);
    return true;
}

/* Each new rate needs filters of its own, and designing them would only slow the search. */
static bool is_quick(Bytes input)
{
    Source source;
    Warnings warnings = {0};
    Error error;
    bool quick = false;
    if (bytes_have(input, 0, "RIFF")) {
        if (pp_source_open(&source, input, &warnings, &error))
            quick = source.rate == RATE && source.pcm.frames * source.pcm.channels <= MOST_SAMPLES;
        pp_source_close(&source);
    }

    pp_warnings_free(&warnings);
    return quick;
}

static Converter *resampling_converter(void)
{
    static Converter *converter;
    const pipeprep_options options = {.size = sizeof options, .filter = "grandorgue", .snr_db = 70, .rate = 32000};
    if (!converter)
        REQUIRE(pipeprep_converter_new(&options, &converter, NULL) == PIPEPREP_OK);
    return converter;
}

static bool convert_as_pipe(Bytes input, Workspace *workspace)
{
    Passage passages[] = {
        {.kind = PASSAGE_ATTACK, .start = 10, .end = FRAME_FROM_FILE},
        {.kind = PASSAGE_LATE_RELEASE, .start = FRAME_FROM_FILE, .end = 115},
    };
    const Usage usage = {.passages = {passages, COUNT_OF(passages), COUNT_OF(passages)}};
    const Recipe recipe = pp_recipe(resampling_converter(), PLAYER_GRANDORGUE, &usage, NULL);

    Filtered filtered = {0};
    Error error;
    Sample *output = pp_sample_convert(&recipe, workspace, &filtered, input, NULL, &error);
    pp_filtered_free(&filtered);
    if (!output)
        return false;

    REQUIRE(output->info.rate == 32000);
    pipeprep_sample_free(output);
    return true;
}

static void check_as_pipe(Bytes input, Workspace *workspace)
{
    const char *text = "[Rank001]\nPipe001=a\nPipe001AttackStart=10\nPipe001LoopCrossfadeLength=1\n"
                       "Pipe001ReleaseCount=1\nPipe001Release001=a\nPipe001Release001ReleaseEnd=115";
    Definition organ;
    Error error;
    REQUIRE(pp_definition_parse(&organ, pp_definition_format("a.organ"), bytes_of(text), "a.organ", NULL, &error));

    Mention mentions[2];
    Examination examination = {.path = "a", .is_wanted = true};
    for (size_t i = 0; i < COUNT_OF(mentions); i++) {
        mentions[i] = (Mention){&organ, &organ.references.items[i], NOT_FOUND, NOT_FOUND};
        REQUIRE(PUSH(examination.mentions, &mentions[i]));
    }

    const Recipe recipe = pp_recipe(resampling_converter(), PLAYER_GRANDORGUE, NULL, NULL);
    REQUIRE(pp_examine(&recipe, workspace, input, &examination, &error));
    pp_examination_free(&examination);
    pp_definition_free(&organ);
}

/* A file's loops and cues steer the resampler, the mending of edges and the check. Any markers must be survived. */
bool fuzz_pipe(Bytes input)
{
    if (!is_quick(input))
        return false;

    Workspace workspace = {0};
    const bool accepted = convert_as_pipe(input, &workspace);
    check_as_pipe(input, &workspace);
    pp_workspace_free(&workspace);
    return accepted;
}
