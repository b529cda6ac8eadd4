#include "support/scratch.h"

#include "base/path.h"
#include "os/input.h"
#include "support/testing.h"

#include <FLAC/stream_encoder.h>
#include <sndfile.h>

enum { PIPE_RATE = 44100, MOST_CHANNELS = 8 };

static Buffer scratch;

int enter_scratch(void **state)
{
    (void)state;
    append_temporary_folder(&scratch);
    pp_append_format(&scratch, "/pipeprep-test-%x-%.0f", pp_process_number(), pp_now() * 1e6);

    if (!create_folder(buffer_text(&scratch)))
        return -1;
    return change_folder(buffer_text(&scratch)) ? 0 : -1;
}

int leave_scratch(void **state)
{
    (void)state;
    const bool has_left = change_folder("/");
    remove_tree(buffer_text(&scratch));
    pp_buffer_free(&scratch);
    return has_left ? 0 : -1;
}

void make_folder(const char *path)
{
    Buffer partial = {0};
    Bytes name;
    for (Bytes rest = bytes_of(path); pp_path_next(&rest, &name);) {
        pp_path_push(&partial, name);
        create_folder(buffer_text(&partial));
    }
    pp_buffer_free(&partial);
    assert_int_equal(pp_file_info(path).kind, FILE_FOLDER);
}

void write_file(const char *path, Bytes content)
{
    FILE *file = open_file(path, "wb");
    CHECK(file, "cannot create %s\n", path);
    if (content.size > 0)
        assert_int_equal(fwrite(content.data, 1, content.size, file), content.size);
    assert_int_equal(fclose(file), 0);
}

Buffer read_file(const char *path)
{
    FILE *file = open_file(path, "rb");
    CHECK(file, "cannot open %s\n", path);

    Buffer content = {0};
    uint8_t piece[4096];
    for (size_t count; (count = fread(piece, 1, sizeof piece, file));)
        pp_append(&content, (Bytes){piece, count});
    fclose(file);
    return content;
}

/* Calls `visit` for everything below a path, and last for the path itself. Returns how often it said true. */
static size_t visit_tree(const char *path, bool (*visit)(const char *path))
{
    Arena arena = {0};
    Strings names = {0};
    Error ignored;
    if (!pp_is_symlink(path))
        pp_list_folder(path, &arena, &names, &ignored);

    size_t count = 0;
    for (size_t i = 0; i < names.count; i++)
        count += visit_tree(pp_arena_format(&arena, "%s/%s", path, names.items[i]), visit);
    if (visit(path))
        count++;

    free(names.items);
    pp_arena_free(&arena);
    return count;
}

void remove_tree(const char *path)
{
    visit_tree(path, remove_entry);
}

static bool is_regular_file(const char *path)
{
    return pp_file_info(path).kind == FILE_REGULAR;
}

size_t count_files(const char *path)
{
    return visit_tree(path, is_regular_file);
}

/* The tone breaks off after the loop, so that the loop needs mending. */
static double pipe_sample(size_t frame, int channel, double level)
{
    return level * sin(2 * M_PI * (double)frame / (frame < 800 ? 50 : 31) + channel + 1);
}

/* The libsndfile that is built for Windows has no FLAC. */
static void write_flac_pipe(const char *path, int channels, size_t frames, double level)
{
    FLAC__StreamEncoder *encoder = FLAC__stream_encoder_new();
    FLAC__stream_encoder_set_channels(encoder, (unsigned)channels);
    FLAC__stream_encoder_set_bits_per_sample(encoder, 24);
    FLAC__stream_encoder_set_sample_rate(encoder, PIPE_RATE);
    assert_int_equal(FLAC__stream_encoder_init_file(encoder, path, NULL, NULL), FLAC__STREAM_ENCODER_INIT_STATUS_OK);

    for (size_t i = 0; i < frames; i++) {
        FLAC__int32 frame[MOST_CHANNELS];
        for (int channel = 0; channel < channels; channel++)
            frame[channel] = (FLAC__int32)lrint(0x7FFFFF * pipe_sample(i, channel, level));
        assert_true(FLAC__stream_encoder_process_interleaved(encoder, frame, 1));
    }

    assert_true(FLAC__stream_encoder_finish(encoder));
    FLAC__stream_encoder_delete(encoder);
}

void write_pipe(const char *path, int major_format, int channels, size_t frames, double level)
{
    if (major_format == SF_FORMAT_FLAC) {
        write_flac_pipe(path, channels, frames, level);
        return;
    }

    SF_INFO info = {.samplerate = PIPE_RATE, .channels = channels, .format = major_format | SF_FORMAT_PCM_24};
    SNDFILE *file = sf_open(path, SFM_WRITE, &info);
    assert_non_null(file);

    SF_INSTRUMENT instrument = {.basenote = 69, .loop_count = 1, .loops = {{SF_LOOP_FORWARD, 200, 800, 0}}};
    SF_CUES cues = {.cue_count = 1, .cue_points = {{.sample_offset = 900}}};
    if (major_format == SF_FORMAT_WAV) {
        sf_command(file, SFC_SET_INSTRUMENT, &instrument, sizeof instrument);
        sf_command(file, SFC_SET_CUE, &cues, sizeof cues);
    }

    for (size_t i = 0; i < frames; i++) {
        double frame[MOST_CHANNELS];
        for (int channel = 0; channel < channels; channel++)
            frame[channel] = pipe_sample(i, channel, level);
        assert_int_equal(sf_writef_double(file, frame, 1), 1);
    }
    sf_close(file);
}
