/* Unpacking against libsndfile, and what a file's first bytes tell. */
#include "audio/decode.h"
#include "audio/sfz_hints.h"
#include "waves.h"

static const WaveSpec plain_kinds[] = {
    {.tag = WAVE_PCM, .bits = 16},
    {.tag = WAVE_PCM, .bits = 24},
    {.tag = WAVE_PCM, .bits = 32},
    {.tag = WAVE_FLOAT, .bits = 32},
};

typedef struct {
    Source source;
    Warnings warnings;
    Block room;
} Opened;

static void open_file(Opened *opened, const Buffer *file)
{
    Error error;
    *opened = (Opened){0};
    assert_true(pp_source_open(&opened->source, buffer_bytes(file), &opened->warnings, &error));
}

static void close_file(Opened *opened)
{
    pp_source_close(&opened->source);
    pp_warnings_free(&opened->warnings);
    pp_block_free(&opened->room);
}

static void compare_unpacking(const Kernels *kernels, const Pcm *pcm, const float *reference, unsigned channel)
{
    enum { MOST_FRAMES = 400 };
    float planes[2][MOST_FRAMES];
    const size_t first = random_below(pcm->frames - MOST_FRAMES);
    const size_t count = 1 + random_below(MOST_FRAMES);
    const unsigned width = MIN(2, pcm->channels - channel);
    kernels->unpack(pcm, channel, first, count, planes[0], width == 2 ? planes[1] : NULL);

    for (unsigned side = 0; side < width; side++) {
        float expected[MOST_FRAMES];
        for (size_t i = 0; i < count; i++)
            expected[i] = reference[(first + i) * pcm->channels + channel + side];
        assert_memory_equal(planes[side], expected, count * sizeof(float));
    }
}

TEST(every_level_unpacks_to_the_very_floats_of_libsndfile)
{
    for (size_t kind = 0; kind < COUNT_OF(plain_kinds); kind++) {
        for (unsigned channels = 1; channels <= 5; channels++) {
            WaveSpec spec = plain_kinds[kind];
            spec.channels = channels;
            spec.frames = 1000;
            Buffer file = noise_wave(spec);

            Opened opened;
            Error error;
            open_file(&opened, &file);
            assert_true(pp_source_decode_by_reference(&opened.source, &opened.room, NULL, &error));
            assert_ptr_equal(opened.source.pcm.bytes, opened.room.data);
            assert_ptr_equal(opened.source.hashed.bytes, opened.source.stored.data);

            FOR_EACH_LEVEL (kernels) {
                for (unsigned trial = 0; trial < 4 * channels; trial++)
                    compare_unpacking(kernels, &opened.source.hashed, opened.room.data, trial % channels & ~1u);
            }
            close_file(&opened);
            pp_buffer_free(&file);
        }
    }
}

TEST(plain_pcm_is_not_copied)
{
    Buffer file = noise_wave((WaveSpec){.tag = WAVE_PCM, .bits = 24, .channels = 2, .frames = 100});
    Opened opened;
    Error error;
    open_file(&opened, &file);

    assert_true(pp_source_decode(&opened.source, &opened.room, NULL, &error));
    assert_ptr_equal(opened.source.pcm.bytes, file.data + 44);
    assert_null(opened.room.data);
    close_file(&opened);
    pp_buffer_free(&file);
}

TEST(the_first_bytes_tell_the_shape_and_the_room_for_decoding)
{
    static const struct {
        unsigned bits;
        uint64_t decoded_size;
    } cases[] = {{24, 0}, {8, 5000 * 3 * sizeof(float)}};

    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        Buffer file = noise_wave(
            (WaveSpec){.tag = WAVE_PCM, .bits = cases[i].bits, .channels = 3, .frames = 5000, .head_size = 33});
        Shape shape;
        Error error;
        assert_true(pp_peek_shape((Bytes){file.data, 100}, file.size, &shape, &error));

        assert_false(shape.is_estimate);
        assert_int_equal(shape.frames, 5000);
        assert_int_equal(shape.channels, 3);
        assert_int_equal(shape.rate, 48000);
        assert_int_equal(shape.decoded_size, cases[i].decoded_size);
        pp_buffer_free(&file);
    }
}

TEST(headers_that_are_out_of_sight_give_an_estimate_that_is_not_too_low)
{
    Buffer file = noise_wave((WaveSpec){.tag = WAVE_PCM, .bits = 16, .channels = 2, .frames = 900, .head_size = 500});
    Shape shape;
    Error error;
    assert_true(pp_peek_shape((Bytes){file.data, 100}, file.size, &shape, &error));

    assert_true(shape.is_estimate);
    assert_in_range(shape.frames * shape.channels, 2 * 900, file.size);
    pp_buffer_free(&file);
}

/* A huge file that is these bytes and then zeros. */
typedef struct {
    Buffer start;
    uint64_t bytes_read;
} Sparse;

static bool read_sparse(void *file, uint64_t at, void *to, size_t size, Error *error)
{
    (void)error;
    Sparse *sparse = file;
    assert_int_equal(at, sparse->bytes_read);
    sparse->bytes_read += size;

    memset(to, 0, size);
    if (at < sparse->start.size)
        memcpy(to, sparse->start.data + at, MIN(size, sparse->start.size - (size_t)at));
    return true;
}

TEST(a_file_past_a_limit_is_refused_before_its_audio_is_read)
{
    static const size_t head_sizes[] = {0, 300000};
    for (size_t i = 0; i < COUNT_OF(head_sizes); i++) {
        Sparse file = {
            .start = noise_wave((WaveSpec){.tag = WAVE_PCM, .bits = 16, .channels = 1, .head_size = head_sizes[i]})};
        const uint32_t audio_size = 2 * (PIPEPREP_MAX_FRAMES + 1u);
        memcpy(file.start.data + file.start.size - 4, &audio_size, 4);

        Block room = {0};
        Error error;
        assert_false(pp_read_sample(read_sparse, &file, (uint64_t)file.start.size + audio_size, &room, NULL, &error));
        assert_int_equal(error.status, PIPEPREP_ERROR_LIMIT);
        assert_in_range(file.bytes_read, 0, 1 << 20);
        assert_null(room.data);
        pp_buffer_free(&file.start);
    }
}

TEST(a_large_file_is_read_once_and_in_order)
{
    enum { SIZE = 17 << 20 };
    Sparse file = {.start = noise_wave((WaveSpec){.tag = WAVE_PCM, .bits = 16, .channels = 1, .frames = 50000})};
    Block room = {0};
    Error error;
    assert_true(pp_read_sample(read_sparse, &file, SIZE, &room, NULL, &error));

    assert_int_equal(file.bytes_read, SIZE);
    assert_memory_equal(room.data, file.start.data, file.start.size);
    pp_block_free(&room);
    pp_buffer_free(&file.start);
}

static bool has_wavetable_mark(const Buffer *file)
{
    Bytes bytes = buffer_bytes(file);
    bool is_wavetable;
    Error error;
    assert_true(pp_find_wavetable_mark(pp_read_memory, &bytes, bytes.size, &is_wavetable, &error));
    return is_wavetable;
}

TEST(a_wavetable_is_known_by_a_chunk_on_either_side_of_its_audio)
{
    enum { HEAD_AT = 36, TAIL_SIZE = 8 };
    static const char *const marks[] = {"clm ", "srge", "uhWT"};
    for (size_t i = 0; i < COUNT_OF(marks); i++) {
        Buffer file = noise_wave((WaveSpec){WAVE_PCM, 24, 1, 333, 0, 7, TAIL_SIZE});
        assert_false(has_wavetable_mark(&file));

        const size_t at = i == 0 ? file.size - TAIL_SIZE - CHUNK_HEADER : HEAD_AT;
        memcpy(file.data + at, marks[i], ID_SIZE);
        assert_true(has_wavetable_mark(&file));
        pp_buffer_free(&file);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_level_unpacks_to_the_very_floats_of_libsndfile),
        cmocka_unit_test(plain_pcm_is_not_copied),
        cmocka_unit_test(the_first_bytes_tell_the_shape_and_the_room_for_decoding),
        cmocka_unit_test(headers_that_are_out_of_sight_give_an_estimate_that_is_not_too_low),
        cmocka_unit_test(a_file_past_a_limit_is_refused_before_its_audio_is_read),
        cmocka_unit_test(a_large_file_is_read_once_and_in_order),
        cmocka_unit_test(a_wavetable_is_known_by_a_chunk_on_either_side_of_its_audio),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
