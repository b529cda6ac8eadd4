#include "support/scratch.h"

#include "support/testing.h"

#include <ftw.h>
#include <sndfile.h>
#include <unistd.h>

static char folder[4096];
static size_t files_seen;

int enter_scratch(void **state)
{
    (void)state;
    const char *parent = getenv("TMPDIR");
    snprintf(folder, sizeof folder, "%s/pipeprep-test-XXXXXX", parent ? parent : "/tmp");
    return mkdtemp(folder) ? chdir(folder) : -1;
}

int leave_scratch(void **state)
{
    (void)state;
    remove_tree(folder);
    return chdir("/");
}

void write_file(const char *path, Bytes content)
{
    FILE *file = fopen(path, "wb");
    CHECK_THAT(file && fwrite(content.data, 1, content.size, file) == content.size && fclose(file) == 0);
}

Buffer read_file(const char *path)
{
    Buffer content = {0};
    FILE *file = fopen(path, "rb");
    CHECK(file, "cannot open %s\n", path);
    uint8_t piece[4096];
    for (size_t count; (count = fread(piece, 1, sizeof piece, file));)
        pp_append(&content, (Bytes){piece, count});
    fclose(file);
    return content;
}

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *place)
{
    (void)status, (void)type, (void)place;
    return remove(path);
}

void remove_tree(const char *path)
{
    nftw(path, remove_entry, 16, FTW_DEPTH | FTW_PHYS);
}

static int count_entry(const char *path, const struct stat *status, int type)
{
    (void)path, (void)status;
    files_seen += type == FTW_F;
    return 0;
}

size_t count_files(const char *path)
{
    files_seen = 0;
    ftw(path, count_entry, 16);
    return files_seen;
}

void write_pipe(const char *path, int major_format, int channels, size_t frames, double level)
{
    SF_INFO info = {.samplerate = 44100, .channels = channels, .format = major_format | SF_FORMAT_PCM_24};
    SNDFILE *file = sf_open(path, SFM_WRITE, &info);
    CHECK_THAT(file);
    SF_INSTRUMENT instrument = {.basenote = 69, .loop_count = 1, .loops = {{SF_LOOP_FORWARD, 200, 800, 0}}};
    SF_CUES cues = {.cue_count = 1, .cue_points = {{.sample_offset = 900}}};
    if (major_format == SF_FORMAT_WAV) {
        sf_command(file, SFC_SET_INSTRUMENT, &instrument, sizeof instrument);
        sf_command(file, SFC_SET_CUE, &cues, sizeof cues);
    }
    /* The tone breaks off after the loop, so that the loop needs mending. */
    for (size_t i = 0; i < frames; i++) {
        double frame[8];
        for (int channel = 0; channel < channels; channel++)
            frame[channel] = level * sin(2 * M_PI * (double)i / (i < 800 ? 50 : 31) + channel + 1);
        CHECK_THAT(sf_writef_double(file, frame, 1) == 1);
    }
    sf_close(file);
}
