/* What the headers of os/ promise about files, on every system. */
#include "os/input.h"
#include "os/lock.h"
#include "os/probe.h"
#include "os/thread.h"
#include "support/scratch.h"
#include "support/testing.h"

#ifndef _WIN32
#include <sys/stat.h>
#include <unistd.h>
#endif

#define ACCENTED "Orgue d\xE2\x80\x99\xC3\xA9t\xC3\xA9 \xE9\x9F\xB3"

static Error error;

static void assert_content(const char *path, const char *expected)
{
    Buffer content = read_file(path);
    assert_string_equal(buffer_text(&content), expected);
    pp_buffer_free(&content);
}

static bool save_below(const OutputFolder *folder, const char *relative, const char *content, bool replace)
{
    OutputFile file;
    if (!pp_output_begin(&file, folder, relative, &error))
        return false;
    assert_true(pp_output_write(&file, bytes_of(content), &error));
    return pp_output_finish(&file, true, replace, &error);
}

TEST(a_file_is_replaced_only_on_request)
{
    assert_true(pp_output_save("a/b/file", bytes_of("first\n"), false, &error));
    assert_false(pp_output_save("a/b/file", bytes_of("second\n"), false, &error));
    assert_int_equal(error.status, PIPEPREP_ERROR_EXISTS);
    assert_content("a/b/file", "first\n");

    assert_true(pp_output_save("a/b/file", bytes_of("third\r\n\x1A"), true, &error));
    assert_content("a/b/file", "third\r\n\x1A");
    assert_int_equal(count_files("."), 1);
}

TEST(names_may_be_accented_and_paths_long)
{
    Buffer path = {0};
    while (path.size < 400)
        pp_append_text(&path, ACCENTED "/");
    pp_append_text(&path, "file");

    OutputFolder folder;
    assert_true(pp_output_folder_open(&folder, "out", true, &error));
    assert_true(save_below(&folder, buffer_text(&path), "content", false));
    assert_true(pp_output_folder_close(&folder, &error));

    Arena arena = {0};
    assert_content(pp_arena_format(&arena, "out/%s", buffer_text(&path)), "content");

    Strings names = {0};
    assert_true(pp_list_folder("out", &arena, &names, &error));
    assert_int_equal(names.count, 1);
    assert_string_equal(names.items[0], ACCENTED);

    free(names.items);
    pp_arena_free(&arena);
    pp_buffer_free(&path);
}

TEST(nothing_is_written_above_the_folder)
{
    OutputFolder folder;
    assert_true(pp_output_folder_open(&folder, "out", false, &error));
    assert_false(save_below(&folder, "../file", "content", true));
    assert_true(pp_output_folder_close(&folder, &error));
    assert_int_equal(count_files("."), 0);
}

TEST(a_temporary_can_be_read_and_is_not_swept_while_it_is_written)
{
    write_file(TEMPORARY_PREFIX "left" TEMPORARY_SUFFIX, bytes_of("from a killed run"));
    OutputFile file;
    assert_true(pp_output_begin_path(&file, "file", false, &error));
    assert_true(pp_output_write(&file, bytes_of("so far"), &error));

    pp_sweep_temporaries("");
    assert_int_equal(count_files("."), 1);

    InputFile input;
    char text[4] = "";
    assert_true(pp_input_open(&input, file.temporary.text, &error));
    assert_true(pp_input_read(&input, 3, text, 3, &error));
    assert_string_equal(text, "far");
    pp_input_close(&input);

    pp_output_end(&file);
    assert_int_equal(count_files("."), 0);
}

TEST(moving_never_replaces_and_removing_forgives)
{
    OutputFolder folder;
    assert_true(pp_output_folder_open(&folder, "out", false, &error));
    assert_true(save_below(&folder, "rank/a", "a", false));
    assert_true(save_below(&folder, "rank/b", "b", false));

    assert_false(pp_output_move(&folder, "rank/a", "b", &error));
    assert_int_equal(error.status, PIPEPREP_ERROR_EXISTS);
    assert_true(pp_output_move(&folder, "rank/a", "c", &error));
    assert_content("out/rank/b", "b");
    assert_content("out/rank/c", "a");

    assert_true(pp_output_remove(&folder, "rank/b", &error));
    assert_true(pp_output_remove(&folder, "rank/b", &error));
    assert_true(pp_output_folder_close(&folder, &error));
    assert_int_equal(count_files("."), 1);
}

TEST(a_file_in_a_read_only_folder_is_not_replaceable)
{
#ifdef _WIN32
    skip();
#else
    OutputFolder folder;
    assert_true(pp_output_folder_open(&folder, "out", false, &error));
    assert_true(save_below(&folder, "file", "content", false));
    assert_true(pp_output_check_replaceable(&folder, "file", &error));

    /* Root may write anywhere. */
    enum { NOBODY = 65534 };
    const uid_t user = geteuid();
    assert_int_equal(chmod("out", 0555), 0);
    const bool is_unprivileged = user != 0 || seteuid(NOBODY) == 0;
    const bool is_replaceable = pp_output_check_replaceable(&folder, "file", &error);
    assert_int_equal(seteuid(user), 0);
    assert_int_equal(chmod("out", 0755), 0);

    assert_true(pp_output_folder_close(&folder, &error));
    if (!is_unprivileged)
        skip();
    assert_false(is_replaceable);
#endif
}

TEST(a_missing_file_is_replaceable)
{
    OutputFolder folder;
    assert_true(pp_output_folder_open(&folder, "out", false, &error));
    CHECK(pp_output_check_replaceable(&folder, "missing", &error), "%s\n", error.message);
    assert_true(pp_output_folder_close(&folder, &error));
}

typedef struct {
    OutputFolder folder;
    atomic_bool must_stop, has_failed;
    Error error;
} Mover;

static void *move_to_and_fro(void *context)
{
    Mover *mover = context;
    while (!mover->must_stop && !mover->has_failed) {
        const bool is_away = pp_output_move(&mover->folder, "file", "aside", &mover->error);
        const bool is_back = is_away && pp_output_move(&mover->folder, "aside", "file", &mover->error);
        mover->has_failed = !is_back;
    }
    return NULL;
}

/* One worker checks a definition at the moment when another sets it aside. */
TEST(a_file_that_is_being_moved_is_replaceable)
{
    enum { CHECKS = 300 };
    Mover mover = {0};
    assert_true(pp_output_folder_open(&mover.folder, "out", false, &error));
    assert_true(save_below(&mover.folder, "file", "content", false));

    Thread thread;
    assert_true(pp_thread_start(&thread, move_to_and_fro, &mover, &error));
    bool is_replaceable = true;
    for (int i = 0; is_replaceable && i < CHECKS; i++)
        is_replaceable = pp_output_check_replaceable(&mover.folder, "file", &error);
    mover.must_stop = true;
    pp_thread_join(&thread);

    CHECK(is_replaceable, "%s\n", error.message);
    CHECK(!mover.has_failed, "%s\n", mover.error.message);
    assert_true(pp_output_folder_close(&mover.folder, &error));
}

TEST(asking_whether_a_folder_is_replaceable_leaves_it_there)
{
    OutputFolder folder;
    assert_true(pp_output_folder_open(&folder, "out", false, &error));
    make_folder("out/empty");
    pp_output_check_replaceable(&folder, "empty", &error);
    assert_int_equal(pp_file_info("out/empty").kind, FILE_FOLDER);
    assert_true(pp_output_folder_close(&folder, &error));
}

TEST(files_are_told_apart_by_identity)
{
    make_folder("a");
    write_file("a/one", bytes_of("same"));
    write_file("a/two", bytes_of("same"));
    assert_true(same_file(pp_file_info("a/one").id, pp_file_info("a/../a/./one").id));
    assert_false(same_file(pp_file_info("a/one").id, pp_file_info("a/two").id));

    bool same;
    assert_true(pp_is_same_file("a/one", "./a/one", &same, &error));
    assert_true(same);
    assert_true(pp_is_same_file("a/one", "a/two", &same, &error));
    assert_false(same);
    assert_int_equal(count_files("."), 2);
}

TEST(a_probe_knows_whether_the_folder_ignores_case)
{
    write_file("lower", bytes_of(""));
    const bool ignores_case = pp_file_info("LOWER").kind == FILE_REGULAR;

    /* The second pair is so long that the probe cuts it short, in the middle of a character. */
    Buffer lower = {0}, upper = {0};
    for (size_t length = 0; length <= 70; length += 70) {
        for (size_t i = 0; i < length; i++) {
            pp_append_text(&lower, "\xE9\x9F\xB3");
            pp_append_text(&upper, "\xE9\x9F\xB3");
        }
        pp_append_text(&lower, "a.wav");
        pp_append_text(&upper, "A.WAV");

        bool same;
        assert_true(pp_is_same_name("", buffer_bytes(&lower), buffer_bytes(&upper), &same, &error));
        assert_int_equal(same, ignores_case);
    }
    pp_buffer_free(&lower);
    pp_buffer_free(&upper);
}

TEST(a_read_notices_that_the_file_changed)
{
    write_file("file", bytes_of("0123456789"));
    InputFile input;
    assert_true(pp_input_open(&input, "file", &error));

    char text[10];
    write_file("file", bytes_of("0123456789 and more"));
    assert_false(pp_input_read(&input, 0, text, sizeof text, &error));
    assert_string_equal(error.message, "the file changed while it was being read");

    write_file("file", bytes_of("01"));
    assert_false(pp_input_read(&input, 0, text, sizeof text, &error));
    assert_string_equal(error.message, "the file shrank while it was being read");
    pp_input_close(&input);
}

TEST(only_a_regular_file_opens)
{
    InputFile input;
    assert_false(pp_input_open(&input, "missing", &error));
    assert_string_equal(error.message, "cannot open: No such file or directory");
    assert_false(pp_input_open(&input, ".", &error));
    assert_string_equal(error.message, "not a regular file");
}

/* With `stop` set, a lock that would have to wait fails at once. */
static bool can_lock(const OutputFolder *folder, FolderLockMode mode)
{
    const atomic_bool stop = true;
    FolderLock lock;
    if (!pp_folder_lock(&lock, folder, mode, &stop, &error))
        return false;

    assert_true(lock.is_held);
    pp_folder_unlock(&lock);
    return true;
}

TEST(a_folder_lock_is_shared_or_exclusive_and_leaves_nothing)
{
    OutputFolder ours, theirs, brief;
    assert_true(pp_output_folder_open(&ours, "out", false, &error));
    assert_true(pp_output_folder_open(&theirs, "out", false, &error));

    FolderLock lock;
    assert_true(pp_folder_lock(&lock, &ours, FOLDER_LOCK_SHARED, NULL, &error));
    assert_true(can_lock(&theirs, FOLDER_LOCK_SHARED));
    assert_false(can_lock(&theirs, FOLDER_LOCK_EXCLUSIVE));
    pp_folder_unlock(&lock);

    /* A run that leaves must not take the lock away with it. */
    assert_true(pp_folder_lock(&lock, &ours, FOLDER_LOCK_EXCLUSIVE, NULL, &error));
    assert_true(pp_output_folder_open(&brief, "out", false, &error));
    assert_true(pp_output_folder_close(&brief, &error));
    assert_false(can_lock(&theirs, FOLDER_LOCK_SHARED));
    pp_folder_unlock(&lock);
    assert_true(can_lock(&theirs, FOLDER_LOCK_EXCLUSIVE));

    assert_true(pp_output_folder_close(&ours, &error));
    assert_true(pp_output_folder_close(&theirs, &error));
    assert_int_equal(count_files("."), 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST_IN_SCRATCH(a_file_is_replaced_only_on_request),
        TEST_IN_SCRATCH(names_may_be_accented_and_paths_long),
        TEST_IN_SCRATCH(nothing_is_written_above_the_folder),
        TEST_IN_SCRATCH(a_temporary_can_be_read_and_is_not_swept_while_it_is_written),
        TEST_IN_SCRATCH(moving_never_replaces_and_removing_forgives),
        TEST_IN_SCRATCH(a_file_in_a_read_only_folder_is_not_replaceable),
        TEST_IN_SCRATCH(a_missing_file_is_replaceable),
        TEST_IN_SCRATCH(a_file_that_is_being_moved_is_replaceable),
        TEST_IN_SCRATCH(asking_whether_a_folder_is_replaceable_leaves_it_there),
        TEST_IN_SCRATCH(files_are_told_apart_by_identity),
        TEST_IN_SCRATCH(a_probe_knows_whether_the_folder_ignores_case),
        TEST_IN_SCRATCH(a_read_notices_that_the_file_changed),
        TEST_IN_SCRATCH(only_a_regular_file_opens),
        TEST_IN_SCRATCH(a_folder_lock_is_shared_or_exclusive_and_leaves_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
