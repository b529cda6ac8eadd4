/* What must hold for any sample, tried on seeded random ones. */
#include "audio/decode.h"
#include "sample/sample.h"
#include "support/scratch.h"
#include "support/testing.h"

#include <sndfile.h>

static Sample *load(const char *path)
{
    Converter *converter;
    Sample *sample;
    pipeprep_error error;
    assert_int_equal(pipeprep_converter_new(NULL, &converter, NULL), PIPEPREP_OK);
    CHECK(pipeprep_sample_load(converter, path, &sample, &error) == PIPEPREP_OK, "%s\n", error.message);
    pipeprep_converter_free(converter);
    return sample;
}

static void add_chunk(Buffer *file, const char *id, Bytes body, bool padded)
{
    append_chunk_header(file, id, body.size);
    pp_append(file, body);
    pp_append_le(file, 0, padded ? body.size % 2 : 0);
}

/* `kept` receives the chunks that must come through, as they must be written. */
static Buffer random_layout(Buffer *kept)
{
    static const uint8_t format[] = {1, 0, 1, 0, 0x44, 0xAC, 0, 0, 0xCC, 0x04, 0x02, 0, 3, 0, 24, 0};
    static const char *const ids[] = {"JUNK", "fact", "PEAK", "LIST", "bext", "iXML", "inst", "abcd", "x 1_"};
    const size_t count = 2 + random_below(10), format_at = random_below(count);
    const size_t data_at = (format_at + 1 + random_below(count - 1)) % count;
    const bool padded = random_below(3);
    Buffer file = {0};
    pp_append_text(&file, "RIFF....WAVE");
    for (size_t i = 0; i < count; i++) {
        uint8_t body[900];
        for (size_t k = 0; k < sizeof body; k++)
            body[k] = (uint8_t)random_bits();
        const size_t kind = random_below(COUNT_OF(ids));
        const Bytes content = {body, i == data_at ? 3 + 3 * random_below(299) : random_below(300)};
        add_chunk(&file,
                  i == format_at ? "fmt "
                  : i == data_at ? "data"
                                 : ids[kind],
                  i == format_at ? (Bytes){format, sizeof format} : content, padded);
        if (i != format_at && i != data_at && kind >= 3)
            add_chunk(kept, ids[kind], content, true);
    }
    memcpy(file.data + 4, &(uint32_t){(uint32_t)file.size - 8}, 4);
    return file;
}

TEST(any_layout_of_chunks_survives)
{
    for (size_t trial = 0; trial < 300; trial++) {
        Buffer expected = {0}, found = {0}, file = random_layout(&expected);
        write_file("in.wav", buffer_bytes(&file));
        Sample *sample = load("in.wav");
        const Bytes image = buffer_bytes(&sample->image);
        size_t at = 12;
        for (size_t size; at < image.size; at += size) {
            size = 8 + round_up(le32(image.data + at + 4), 2);
            if (!bytes_have(image, at, "fmt ") && !bytes_have(image, at, "data") && !bytes_have(image, at, "ppsc"))
                pp_append(&found, bytes_slice(image, at, size));
        }
        CHECK(at == image.size && le32(image.data + 4) == at - 8, "trial %zu: wrong sizes\n", trial);
        CHECK(bytes_equal(buffer_bytes(&found), buffer_bytes(&expected)), "trial %zu: chunks differ\n", trial);
        pipeprep_sample_free(sample);

        pp_buffer_free(&expected);
        pp_buffer_free(&found);
        pp_buffer_free(&file);
    }
}

static bool is_far_from_points(const pipeprep_audio *audio, size_t frame, size_t distance)
{
    if (frame < distance || frame + distance >= audio->frames)
        return false;

    for (size_t i = 0; i < 2 * audio->loop_count; i++) {
        const size_t point = i % 2 ? audio->loops[i / 2].end : audio->loops[i / 2].start;
        if (MAX(frame, point) - MIN(frame, point) < distance)
            return false;
    }
    return true;
}

static void check_against_direct_sum(const pipeprep_audio *audio, const pipeprep_filter *filter,
                                     const pipeprep_sample_info *info)
{
    int peak = 0;
    for (size_t i = 0; i < audio->frames * audio->channels; i++) {
        peak = MAX(peak, abs(info->pcm[i]));
        if (!is_far_from_points(audio, i / audio->channels, filter->tap_count))
            continue;
        double sum = 0;
        for (size_t k = 0; k < filter->tap_count; k++)
            sum += filter->taps[k] * audio->samples[i + (k - filter->tap_count / 2) * audio->channels];
        CHECK_NEAR(info->pcm[i], sum * 32768 / info->scale, 1.55);
    }
    CHECK(peak >= 32764, "the peak is only %d\n", peak);
}

TEST(any_length_channels_and_loops_give_the_exact_filter_at_every_level)
{
    static const char *const filters[] = {"opendiapason", "grandorgue", "linear", "cubic", "none"};
    for (size_t trial = 0; trial < 40; trial++) {
        pipeprep_loop loops[3];
        pipeprep_audio audio = {.size = sizeof audio,
                                .frames = 1 + random_below(trial % 4 ? 6000 : 300),
                                .channels = 1 + (unsigned)random_below(5),
                                .rate = 48000,
                                .loops = loops,
                                .loop_count = random_below(4)};
        for (size_t i = 0; i < audio.loop_count; i++) {
            const size_t start = random_below(audio.frames);
            loops[i] = (pipeprep_loop){(uint32_t)start, (uint32_t)(start + random_below(audio.frames - start)), 0};
        }
        float *samples = random_floats(audio.frames * audio.channels);
        const double pitch = 0.3 * random_real();
        for (size_t i = 0; i < audio.frames * audio.channels; i++)
            samples[i] = (float)(1e-4 * samples[i] + 0.1 * cos(pitch * (double)i / audio.channels));
        audio.samples = samples;
        Sample *first = NULL;
        FOR_EACH_LEVEL (kernels) {
            const pipeprep_options options = {
                .size = sizeof options, .filter = filters[trial % 5], .cpu = kernels->level};
            const pipeprep_filter *filter;
            Converter *converter;
            Sample *sample;
            assert_int_equal(pipeprep_converter_new(&options, &converter, NULL), PIPEPREP_OK);
            assert_int_equal(pipeprep_converter_filter(converter, 48000, &filter, NULL), PIPEPREP_OK);
            assert_int_equal(pipeprep_sample_from_audio(converter, &audio, &sample, NULL), PIPEPREP_OK);
            check_against_direct_sum(&audio, filter, &sample->info);
            for (size_t i = 0; first && i < audio.frames * audio.channels; i++)
                CHECK_NEAR(sample->info.pcm[i], first->info.pcm[i], 1);
            pipeprep_sample_free(first ? sample : NULL);
            first = first ? first : sample;
            pipeprep_converter_free(converter);
        }
        pipeprep_sample_free(first);
        free(samples);
    }
}

static void check_against_libsndfile(int encoding, int channels)
{
    enum { FRAMES = 1001 };
    float *written = random_floats(2 * (size_t)FRAMES), expected[2 * FRAMES], got[2][FRAMES];
    SF_INFO info = {.samplerate = 48000, .channels = channels, .format = SF_FORMAT_WAV | encoding};
    SNDFILE *file = sf_open("in.wav", SFM_WRITE, &info);
    assert_non_null(file);
    assert_int_equal(sf_writef_float(file, written, FRAMES), FRAMES);
    assert_int_equal(sf_close(file), 0);
    file = sf_open("in.wav", SFM_READ, &info);
    assert_non_null(file);
    assert_int_equal(sf_readf_float(file, expected, FRAMES), FRAMES);
    assert_int_equal(sf_close(file), 0);

    Buffer bytes = read_file("in.wav");
    Source source;
    Warnings warnings = {0};
    Block room = {0};
    Error error;
    assert_true(pp_source_open(&source, buffer_bytes(&bytes), &warnings, &error));
    assert_true(pp_source_decode(&source, &room, NULL, &error));
    assert_int_equal(source.pcm.frames, FRAMES);
    FOR_EACH_LEVEL (kernels) {
        kernels->unpack(&source.pcm, 0, 0, FRAMES, got[0], channels == 2 ? got[1] : NULL);
        for (int i = 0; i < FRAMES * channels; i++)
            CHECK_NEAR(got[i % channels][i / channels], expected[i], 0);
    }

    pp_source_close(&source);
    pp_warnings_free(&warnings);
    pp_block_free(&room);
    pp_buffer_free(&bytes);
    free(written);
}

TEST(unpacking_agrees_with_libsndfile)
{
    static const int encodings[] = {SF_FORMAT_PCM_U8, SF_FORMAT_PCM_16, SF_FORMAT_PCM_24, SF_FORMAT_PCM_32,
                                    SF_FORMAT_FLOAT,  SF_FORMAT_DOUBLE, SF_FORMAT_ALAW,   SF_FORMAT_ULAW};
    for (size_t i = 0; i < 2 * COUNT_OF(encodings); i++)
        check_against_libsndfile(encodings[i / 2], 1 + (int)(i % 2));
}

/* The worst case for a chord: two files that differ in one sample. */
TEST(dither_is_uncorrelated_between_files)
{
    enum { FRAMES = 40000 };
    const pipeprep_options options = {.size = sizeof options, .filter = "none", .keep_level = true};
    float *samples = test_memory(FRAMES, sizeof *samples);
    const pipeprep_audio audio = {.size = sizeof audio, .samples = samples, .frames = FRAMES, .channels = 1, .rate = 1};
    Converter *converter;
    Sample *converted[2];
    assert_int_equal(pipeprep_converter_new(&options, &converter, NULL), PIPEPREP_OK);
    for (size_t i = 0; i < 2; i++) {
        samples[0] = 0.5f + 0.01f * (float)i;
        assert_int_equal(pipeprep_sample_from_audio(converter, &audio, &converted[i], NULL), PIPEPREP_OK);
    }
    double cross = 0, own = 0;
    for (size_t i = 1; i < FRAMES; i++) {
        cross += converted[0]->info.pcm[i] * converted[1]->info.pcm[i];
        own += converted[0]->info.pcm[i] * converted[0]->info.pcm[i];
    }
    CHECK_NEAR(own / FRAMES, 0.25, 0.02);
    CHECK_NEAR(cross / own, 0, 5 / sqrt(FRAMES));

    pipeprep_sample_free(converted[0]);
    pipeprep_sample_free(converted[1]);
    pipeprep_converter_free(converter);
    free(samples);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST_IN_SCRATCH(any_layout_of_chunks_survives),
        cmocka_unit_test(any_length_channels_and_loops_give_the_exact_filter_at_every_level),
        TEST_IN_SCRATCH(unpacking_agrees_with_libsndfile),
        cmocka_unit_test(dither_is_uncorrelated_between_files),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
