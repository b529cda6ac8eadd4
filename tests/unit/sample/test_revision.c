/* --update trusts SIGNAL_PATH_REVISION to say whether this build would give the audio that an earlier one gave. So the
 * audio of each revision is pinned here. If this test fails, raise the revision and pin the new audio under it. */
#include "sample/sample.h"
#include "support/testing.h"

enum { PINNED_REVISION = 1, FRAMES = 12000, CHANNELS = 3 };

static const struct {
    const char *name;
    pipeprep_options options;
    uint64_t hash;
} pinned[] = {
    {"opendiapason", {.filter = "opendiapason"}, 0x9165E5EADA9AAC84},
    {"grandorgue", {.filter = "grandorgue"}, 0xD7BE92C636D7BDDD},
    {"linear, level kept", {.filter = "linear", .keep_level = true, .seed = 7}, 0xC288E360FBBEECE9},
    {"cubic, band-limited", {.filter = "cubic", .highpass_hz = 300, .lowpass_hz = 9000}, 0xBD72BFE1EEB7C75A},
    {"snr", {.filter = "grandorgue", .snr_db = 60}, 0x6622EB95B3EEA8D8},
    {"lower rate", {.filter = "grandorgue", .rate = 32000}, 0x1DEB6D04CE4058D8},
    {"higher rate", {.filter = "none", .rate = 96000}, 0xBF661EC62D79251C},
    {"auto rate", {.filter = "none", .auto_rate = true}, 0x0C09087B0A6F8F2C},
};

/* Arcs of parabolas, which need no function that a system could round differently. The tone changes after the loop,
 * so that the loop needs mending. */
static float sample_at(size_t frame, size_t channel)
{
    const size_t half_period = frame < 8000 ? 50 : 21;
    const size_t time = frame + 13 * channel;
    const float phase = (float)(time % half_period) / (float)half_period;
    const float arc = phase * (1 - phase);
    return time / half_period % 2 ? arc : -arc;
}

static uint64_t hash_of_audio(pipeprep_options options)
{
    static float samples[FRAMES * CHANNELS];
    for (size_t i = 0; i < COUNT_OF(samples); i++)
        samples[i] = sample_at(i / CHANNELS, i % CHANNELS);

    const pipeprep_loop loop = {3000, 7999, 0};
    const pipeprep_audio audio = {sizeof audio, samples, FRAMES, CHANNELS, 48000, &loop, 1, NULL, 0, 0};
    options.size = sizeof options;
    options.cpu = PIPEPREP_CPU_BASELINE; /* the others are held within 1 LSB of it by test_properties.c */

    Converter *converter;
    Sample *sample;
    assert_int_equal(pipeprep_converter_new(&options, &converter, NULL), PIPEPREP_OK);
    assert_int_equal(pipeprep_sample_from_audio(converter, &audio, &sample, NULL), PIPEPREP_OK);

    const Bytes pcm = {(const uint8_t *)sample->info.pcm, sample->info.frames * CHANNELS * sizeof(int16_t)};
    const uint64_t hash = pp_kernels_baseline.hash(pcm, 0);
    pipeprep_sample_free(sample);
    pipeprep_converter_free(converter);
    return hash;
}

TEST(the_audio_changes_only_with_the_revision)
{
    size_t changed = 0;
    for (size_t i = 0; i < COUNT_OF(pinned); i++) {
        const uint64_t hash = hash_of_audio(pinned[i].options);
        if (hash != pinned[i].hash) {
            print_error("the audio for \"%s\" now has the hash 0x%016llX\n", pinned[i].name, (unsigned long long)hash);
            changed++;
        }
    }

    assert_int_equal(changed, 0);
    assert_int_equal(SIGNAL_PATH_REVISION, PINNED_REVISION);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(the_audio_changes_only_with_the_revision)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
