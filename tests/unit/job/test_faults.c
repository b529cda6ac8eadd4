/* Every allocation, write, read and thread of a conversion fails in turn. Nothing may crash, hang or leak, every
 * output must be whole, no definition may stand beside a sample that it does not match, and a run that reports success
 * must be complete. */
#include "support/faults.h"
#include "support/scratch.h"
#include "support/testing.h"

#include <pipeprep/pipeprep.h>

#include <fcntl.h>
#include <sndfile.h>
#include <unistd.h>

#define RECORD "out/.pipeprep.record"

static const char *const outputs[] = {"a.wav", "rank/b.wav", "c.wav", "licence", "t.organ", "t.cmb", "u.sfz"};
enum { SAMPLES = 3, ORGAN = 4 };

static Buffer old_files[COUNT_OF(outputs)], new_files[COUNT_OF(outputs)];

static void write_sources(void)
{
    make_folder("in/rank");
    write_pipe("in/a.wav", SF_FORMAT_WAV, 2, 1000, 0.1);
    write_pipe("in/rank/b.aiff", SF_FORMAT_AIFF, 1, 1000, 0.01);
    write_pipe("in/c.flac", SF_FORMAT_FLAC, 1, 1000, 0.3);
    write_file("in/licence", bytes_of("free"));
    write_file("in/t.organ",
               bytes_of("[Rank001]\nPipe001=A.wav\nPipe001ReleaseCount=1\nPipe001Release001=Rank\\b.aiff\n"
                        "Pipe002=c.flac\nPipe002LoopCount=1\nPipe002Loop001End=99\n"));
    write_file("in/t.cmb", bytes_of("[Rank001]\nPipe001UserGain=1\n"));
    write_file("in/u.sfz", bytes_of("#define $A a\n<region> #include \"part\"\n"));
    write_file("in/part", bytes_of("sample=$A.wav"));
    write_file("list", bytes_of("\"in\"\r\n"));
    write_file("taps", bytes_of("-0,1\n1,3\n-0,1\n"));
}

static pipeprep_status convert(const char *filter, bool verify)
{
    const pipeprep_options sound = {.size = sizeof sound, .filter = filter};
    const pipeprep_batch_options options = {.size = sizeof options,
                                            .output = "out",
                                            .update = true,
                                            .sync = true,
                                            .jobs = 2,
                                            .manifest = "manifest",
                                            .depfile = "depfile"};
    pipeprep_converter *converter = NULL;
    pipeprep_batch *batch = NULL;
    pipeprep_error error = {0};
    pipeprep_status status = pipeprep_converter_new(&sound, &converter, &error);
    status = status ? status : pipeprep_batch_new(converter, &batch, &error);
    status = status ? status : pipeprep_batch_add_list(batch, "list", false, &error);
    status = status ? status : (verify ? pipeprep_batch_verify : pipeprep_batch_convert)(batch, &options, &error);
    assert_int_equal(status, error.status);
    assert_int_equal(error.message[0] != 0, status != PIPEPREP_OK);
    pipeprep_batch_free(batch);
    pipeprep_converter_free(converter);
    return status;
}

static const char *output_path(size_t index)
{
    static char path[64];
    snprintf(path, sizeof path, "out/%s", outputs[index]);
    return path;
}

static void convert_and_keep(const char *filter, Buffer *kept)
{
    assert_int_equal(convert(filter, false), PIPEPREP_OK);
    for (size_t i = 0; i < COUNT_OF(outputs); i++) {
        pp_buffer_free(&kept[i]);
        kept[i] = read_file(output_path(i));
    }
}

/* A sample whose partner in a pipe failed is whole, but has a scale of its own. */
typedef enum { ABSENT, OLD, NEW, ALONE } Version;

static bool is_whole_sample(const char *path)
{
    pipeprep_sample *sample;
    const bool whole = !pipeprep_sample_read(path, &sample, NULL) && !pipeprep_sample_describe(sample)->warning_count;
    pipeprep_sample_free(sample);
    return whole;
}

static Version version_of(size_t index)
{
    if (access(output_path(index), F_OK) != 0)
        return ABSENT;
    Buffer content = read_file(output_path(index));
    const bool is_new = bytes_equal(buffer_bytes(&content), buffer_bytes(&new_files[index]));
    const bool is_old = bytes_equal(buffer_bytes(&content), buffer_bytes(&old_files[index]));
    CHECK(is_new || is_old || (index < SAMPLES && is_whole_sample(output_path(index))), "%s is wrong\n",
          outputs[index]);
    pp_buffer_free(&content);
    return is_new ? NEW : is_old ? OLD : ALONE;
}

static void check_outputs(bool succeeded)
{
    /* If its includer cannot be read, the part is taken for a file that goes with the organ. */
    size_t expected_files = !succeeded && access("out/part", F_OK) == 0;
    for (size_t i = 0; i < COUNT_OF(outputs); i++) {
        char set_aside[80];
        snprintf(set_aside, sizeof set_aside, "%s.outdated", output_path(i));
        const Version version = version_of(i);
        const bool is_aside = access(set_aside, F_OK) == 0;
        CHECK(version != ABSENT || is_aside, "%s is lost\n", outputs[i]);
        CHECK(!succeeded || (version == NEW && !is_aside), "success, but %s is not new\n", outputs[i]);
        CHECK(i >= SAMPLES || version_of(ORGAN) == ABSENT || version_of(ORGAN) == version, "a gain is wrong\n");
        expected_files += (size_t)(version != ABSENT) + is_aside;
    }
    assert_int_equal(count_files("out"), expected_files + 1 /* the record */);
}

static int next_descriptor(void)
{
    const int descriptor = open("/dev/null", O_RDONLY);
    close(descriptor);
    return descriptor;
}

/* Returns how many faults were injected. */
static size_t fail_each_in_turn(Fault kind, const char *name, pipeprep_status typical)
{
    write_sources();
    convert_and_keep("none", old_files);
    Buffer old_record = read_file(RECORD);
    convert_and_keep("taps", new_files);
    const int first_free = next_descriptor();
    size_t count = 0, typical_count = 0;
    for (bool reached = true; reached; count += reached) {
        remove_tree("out");
        make_folder("out/rank");
        write_file(RECORD, buffer_bytes(&old_record));
        for (size_t i = 0; i < COUNT_OF(outputs); i++)
            write_file(output_path(i), buffer_bytes(&old_files[i]));
        fault_arm(kind, count);
        const pipeprep_status status = convert("taps", false);
        reached = fault_disarm();
        if (!reached)
            assert_int_equal(status, PIPEPREP_OK);
        typical_count += status == typical;
        check_outputs(status == PIPEPREP_OK);
        assert_int_equal(next_descriptor(), first_free);
    }
    printf("# %zu %s faults injected\n", count, name);
    assert_in_range(typical_count, 1, SIZE_MAX);
    for (size_t i = 0; i < COUNT_OF(outputs); i++)
        pp_buffer_free(&old_files[i]), pp_buffer_free(&new_files[i]);
    pp_buffer_free(&old_record);
    return count;
}

TEST(each_allocation_fails)
{
    assert_in_range(fail_each_in_turn(FAULT_MEMORY, "memory", PIPEPREP_ERROR_SOME), 201, SIZE_MAX);
}

TEST(each_write_sync_close_and_rename_fails)
{
    assert_in_range(fail_each_in_turn(FAULT_WRITING, "writing", PIPEPREP_ERROR_STORAGE), 31, SIZE_MAX);
}

TEST(each_read_finds_the_file_shrunk)
{
    assert_in_range(fail_each_in_turn(FAULT_READING, "reading", PIPEPREP_ERROR_SOME), 11, SIZE_MAX);
}

TEST(each_thread_fails_to_start)
{
    assert_in_range(fail_each_in_turn(FAULT_THREAD, "thread", PIPEPREP_ERROR_THREAD), 3, SIZE_MAX);
}

TEST(verifying_never_passes_a_damaged_file_for_want_of_memory)
{
    write_sources();
    assert_int_equal(convert("cubic", false), PIPEPREP_OK);
    assert_int_equal(convert("cubic", true), PIPEPREP_OK);
    assert_int_equal(truncate("out/c.wav", 500), 0);
    size_t count = 0;
    for (bool reached = true; reached; count += reached) {
        fault_arm(FAULT_MEMORY, count);
        const pipeprep_status status = convert("cubic", true);
        reached = fault_disarm();
        assert_int_not_equal(status, PIPEPREP_OK);
    }
    printf("# %zu memory faults injected while verifying\n", count);
}

static pipeprep_status use_one_sample(void)
{
    const pipeprep_options sound = {.size = sizeof sound, .filter = "linear", .lowpass_hz = 9000};
    pipeprep_converter *converter = NULL;
    pipeprep_sample *loaded = NULL, *reread = NULL;
    pipeprep_status status = pipeprep_converter_new(&sound, &converter, NULL);
    status = status ? status : pipeprep_converter_plot(converter, 44100, "out/plot.svg", NULL);
    status = status ? status : pipeprep_sample_load(converter, "in/a.wav", &loaded, NULL);
    status = status ? status : pipeprep_sample_save(loaded, "out/a.wav", false, NULL);
    status = status ? status : pipeprep_sample_read("out/a.wav", &reread, NULL);
    status = status ? status : pipeprep_sample_render(reread, 1, 0.01, "out/heard.wav", false, NULL);
    pipeprep_sample_free(loaded), pipeprep_sample_free(reread), pipeprep_converter_free(converter);
    return status;
}

TEST(each_allocation_for_one_sample_fails)
{
    write_sources();
    size_t count = 0;
    for (bool reached = true; reached; count += reached) {
        remove_tree("out");
        fault_arm(FAULT_MEMORY, count);
        const pipeprep_status status = use_one_sample();
        reached = fault_disarm();
        CHECK(status == (reached ? PIPEPREP_ERROR_MEMORY : PIPEPREP_OK), "allocation %zu: status %d\n", count, status);
        assert_int_equal(count_files("out") < 3, reached);
    }
    printf("# %zu memory faults injected for one sample\n", count);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST_IN_SCRATCH(each_allocation_fails),
        TEST_IN_SCRATCH(each_write_sync_close_and_rename_fails),
        TEST_IN_SCRATCH(each_read_finds_the_file_shrunk),
        TEST_IN_SCRATCH(each_thread_fails_to_start),
        TEST_IN_SCRATCH(verifying_never_passes_a_damaged_file_for_want_of_memory),
        TEST_IN_SCRATCH(each_allocation_for_one_sample_fails),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
