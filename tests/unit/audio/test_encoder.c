/* Each stored form gives back the WAV that went in. tests/cli checks WavPack against wvunpack too. */
#include "audio/decode.h"
#include "audio/encoder.h"
#include "waves.h"

static const Encoder *const encoders[] = {&pp_wav_encoder, &pp_wavpack_encoder};

static const WaveSpec shapes[] = {
    {WAVE_PCM, 16, 1, 1, 0, 0, 88},
    {WAVE_PCM, 16, 2, 30011, 0, 7, 121},
    {WAVE_PCM, 16, 5, 3000, 0x37, 20001, 9000},
    {WAVE_PCM, 16, 3, 500, 0xFFFFFFFF, 0, 88}, /* more speakers than channels */
    {WAVE_PCM, 16, PIPEPREP_MAX_CHANNELS, 40, 3, 0, 88},
    {WAVE_PCM, 16, 1, 100, 0, 1000001, 999992 + 30}, /* WavPack splits each over two blocks */
};

static const WaveSpec *const stereo = &shapes[1];

/* Feeds the WAV in pieces of random size, up to `largest_piece`. */
static bool encode_to(const Encoder *encoder, Bytes wav, size_t largest_piece, Sink stored, Error *error)
{
    Sink sink;
    assert_true(encoder->begin(stored, &sink, error));

    bool ok = true;
    while (ok && wav.size > 0) {
        const size_t wanted = 1 + random_below(largest_piece);
        const size_t size = MIN(wanted, wav.size);
        ok = sink_write(sink, bytes_slice(wav, 0, size), error);
        wav = bytes_from(wav, size);
    }
    return encoder->finish(sink, ok, error);
}

static Buffer encode(const Encoder *encoder, const Buffer *wav, size_t largest_piece)
{
    Buffer stored = {0};
    Error error;
    assert_true(encode_to(encoder, buffer_bytes(wav), largest_piece, pp_buffer_sink(&stored), &error));
    return stored;
}

static void assert_bytes_equal(Bytes actual, Bytes expected)
{
    assert_int_equal(actual.size, expected.size);
    assert_memory_equal(actual.data, expected.data, expected.size);
}

typedef struct {
    Bytes content;
    size_t bytes_read;
} Metered;

static bool read_metered(void *file, uint64_t at, void *to, size_t size, Error *error)
{
    Metered *metered = file;
    metered->bytes_read += size;
    return pp_read_memory(&metered->content, at, to, size, error);
}

/* Returns how many bytes it took to read them. */
static size_t assert_ending_matches(const Buffer *stored, const Buffer *wav, size_t wanted)
{
    Metered file = {.content = buffer_bytes(stored)};
    Buffer ending = {0};
    Error error;
    assert_true(pp_read_wav_ending(read_metered, &file, stored->size, wanted, &ending, &error));

    assert_bytes_equal(buffer_bytes(&ending), bytes_from(buffer_bytes(wav), wav->size - wanted));
    pp_buffer_free(&ending);
    return file.bytes_read;
}

TEST(the_wav_and_its_ending_come_back_byte_for_byte)
{
    for (size_t shape = 0; shape < COUNT_OF(shapes); shape++) {
        Buffer wav = noise_wave(shapes[shape]);
        for (size_t i = 0; i < COUNT_OF(encoders); i++) {
            Buffer stored = encode(encoders[i], &wav, 9000);
            assert_ptr_equal(pp_encoder_of(buffer_bytes(&stored)), encoders[i]);

            Block room = {0};
            Bytes unpacked;
            Error error;
            assert_true(pp_unpack_wav(buffer_bytes(&stored), &room, &unpacked, NULL, &error));
            assert_bytes_equal(unpacked, buffer_bytes(&wav));

            assert_ending_matches(&stored, &wav, 88);
            assert_ending_matches(&stored, &wav, shapes[shape].tail_size);
            pp_block_free(&room);
            pp_buffer_free(&stored);
        }
        pp_buffer_free(&wav);
    }
}

TEST(the_size_of_the_pieces_changes_no_byte)
{
    Buffer wav = noise_wave(*stereo);
    Buffer in_crumbs = encode(&pp_wavpack_encoder, &wav, 5);
    Buffer in_slabs = encode(&pp_wavpack_encoder, &wav, 1 << 20);

    assert_bytes_equal(buffer_bytes(&in_crumbs), buffer_bytes(&in_slabs));
    pp_buffer_free(&in_crumbs);
    pp_buffer_free(&in_slabs);
    pp_buffer_free(&wav);
}

TEST(reading_the_ending_leaves_the_audio_alone)
{
    Buffer wav = noise_wave(*stereo);
    Buffer stored = encode(&pp_wavpack_encoder, &wav, 9000);

    assert_in_range(assert_ending_matches(&stored, &wav, 96), 96, 8 << 10);
    pp_buffer_free(&stored);
    pp_buffer_free(&wav);
}

TEST(a_wavpack_header_tells_its_shape)
{
    for (size_t i = 0; i < 3; i++) {
        Buffer wav = noise_wave(shapes[i]);
        Buffer stored = encode(&pp_wavpack_encoder, &wav, 9000);
        Shape shape;
        Error error;
        assert_true(pp_peek_shape((Bytes){stored.data, MIN(stored.size, PEEK_SIZE)}, stored.size, &shape, &error));

        assert_int_equal(shape.frames, shapes[i].frames);
        assert_int_equal(shape.channels, shapes[i].channels);
        assert_int_equal(shape.decoded_size, shapes[i].frames * shapes[i].channels * sizeof(int16_t));
        pp_buffer_free(&stored);
        pp_buffer_free(&wav);
    }
}

TEST(damage_anywhere_in_a_wavpack_file_is_noticed)
{
    Buffer wav = noise_wave((WaveSpec){WAVE_PCM, 16, 2, 300, 0, 7, 121});
    Buffer stored = encode(&pp_wavpack_encoder, &wav, 9000);
    Block room = {0};
    Bytes unpacked;
    Error error;

    for (size_t at = 0; at < stored.size; at++) {
        stored.data[at] ^= 4;
        const bool accepted = pp_unpack_wav(buffer_bytes(&stored), &room, &unpacked, NULL, &error);
        stored.data[at] ^= 4;
        CHECK(!accepted, "a flipped bit at offset %zu of %zu passed\n", at, stored.size);
    }
    pp_block_free(&room);
    pp_buffer_free(&stored);
    pp_buffer_free(&wav);
}

/* Fails one write, and then works again. */
static bool fail_once(void *writes_left, Bytes bytes, Error *error)
{
    (void)bytes;
    int *left = writes_left;
    --*left;
    if (*left == 0)
        return FAIL(error, PIPEPREP_ERROR_FILE, "the disk is full");
    return true;
}

TEST(a_failure_of_any_write_is_passed_on)
{
    Buffer wav = noise_wave((WaveSpec){WAVE_PCM, 16, 2, 30000, 0, 20000, 88});
    int failing = 1;
    for (;; failing++) {
        int writes_left = failing;
        Error error;
        const bool ok =
            encode_to(&pp_wavpack_encoder, buffer_bytes(&wav), 9000, (Sink){fail_once, &writes_left}, &error);
        if (writes_left > 0)
            break;

        assert_false(ok);
        assert_string_equal(error.message, "the disk is full");
    }

    /* A block for the head, some for the audio, and one for the tail. */
    assert_in_range(failing, 4, 9);
    pp_buffer_free(&wav);
}

TEST(chunks_that_wavpack_could_not_give_back_are_refused)
{
    Buffer wav = noise_wave(shapes[0]);
    const uint32_t claimed_size = 16000001;
    memcpy(wav.data + ID_SIZE, &claimed_size, sizeof claimed_size);

    Buffer stored = {0};
    Error error;
    assert_false(encode_to(&pp_wavpack_encoder, buffer_bytes(&wav), 9000, pp_buffer_sink(&stored), &error));
    assert_int_equal(error.status, PIPEPREP_ERROR_LIMIT);
    pp_buffer_free(&wav);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_wav_and_its_ending_come_back_byte_for_byte),
        cmocka_unit_test(the_size_of_the_pieces_changes_no_byte),
        cmocka_unit_test(reading_the_ending_leaves_the_audio_alone),
        cmocka_unit_test(a_wavpack_header_tells_its_shape),
        cmocka_unit_test(damage_anywhere_in_a_wavpack_file_is_noticed),
        cmocka_unit_test(a_failure_of_any_write_is_passed_on),
        cmocka_unit_test(chunks_that_wavpack_could_not_give_back_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
