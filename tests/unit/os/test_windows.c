/* What only Windows has: drives, forbidden names, files that cannot be replaced, and a raw command line. */
#include "os/input.h"
#include "os/output.h"
#include "os/thread.h"
#include "os/win32/command_line.h"
#include "os/win32/native.h"
#include "support/scratch.h"
#include "support/testing.h"

static Error error;

static void assert_content(const char *path, const char *expected)
{
    Buffer content = read_file(path);
    assert_string_equal(buffer_text(&content), expected);
    pp_buffer_free(&content);
}

TEST(every_spelling_of_a_path_becomes_ours)
{
    static const char *const cases[][3] = {
        /* given, current folder, absolute */
        {"a\\b/c", "C:/here", "C:/here/a/b/c"},
        {"d:\\a\\.\\b\\..\\c\\", "C:/here", "D:/a/c"},
        {"\\a", "C:/here", "C:/a"},
        {"..\\..\\..", "C:/here", "C:"},
        {"D:", "C:/here", "D:"},
        {"\\\\server\\share\\a\\..\\..\\b", "C:/here", "//server/share/b"},
        {"/a", "//server/share/here", "//server/share/a"},
        {"\\\\?\\C:\\a", "D:/here", "C:/a"},
        {"\\\\?\\UNC\\server\\share\\a", "C:/here", "//server/share/a"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        Buffer absolute = {0};
        assert_true(pp_absolute_path(cases[i][0], cases[i][1], &absolute, &error));
        assert_string_equal(buffer_text(&absolute), cases[i][2]);
        pp_buffer_free(&absolute);
    }
}

TEST(windows_gets_each_path_in_its_long_form)
{
    static const char *const cases[][2] = {
        {"c:/a/b", "\\\\?\\C:\\a\\b"},
        {"C:", "\\\\?\\C:\\"},
        {"//server/share", "\\\\?\\UNC\\server\\share\\"},
        {"//server/share/con.", "\\\\?\\UNC\\server\\share\\con."},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        wchar_t *native = pp_native_path(cases[i][0]);
        Buffer text = {0};
        pp_append_narrowed(&text, native);
        assert_string_equal(buffer_text(&text), cases[i][1]);
        pp_buffer_free(&text);
        free(native);
    }
    assert_null(pp_native_path("C:/a.wav:stream"));
}

static const char *const forbidden[] = {
    "CON",  "nul.wav", "Aux .tar.gz", "rank/COM1/a.wav", "lpt\xC2\xB2", "CONOUT$", "ab:c.wav", "x/C:/a.wav",
    "dot.", "space ",  "dot./a.wav",  "what?",           "a\tb",        "a<b",     "\xE9.wav", "a|b",
};

TEST(names_that_windows_cannot_hold_are_refused)
{
    for (size_t i = 0; i < COUNT_OF(forbidden); i++)
        CHECK(!pp_check_file_name(forbidden[i], &error), "%s was accepted\n", forbidden[i]);
    assert_false(pp_check_file_name("..\\a.wav", &error));

    static const char *const allowed[] = {"CONcert.wav",       "a.con", "COM10", "COM", ".hidden", " a",
                                          "8' Fl\xC3\xBBte #2"};
    for (size_t i = 0; i < COUNT_OF(allowed); i++)
        CHECK(pp_check_file_name(allowed[i], &error), "%s\n", error.message);
}

TEST(such_names_are_not_written_elsewhere)
{
    OutputFolder folder;
    assert_true(pp_output_folder_open(&folder, "out", false, &error));
    for (size_t i = 0; i < COUNT_OF(forbidden); i++) {
        OutputFile file;
        OutputFolder named;
        assert_false(pp_output_begin(&file, &folder, forbidden[i], &error));
        assert_false(pp_output_save(forbidden[i], bytes_of("content"), true, &error));
        assert_false(pp_output_folder_open(&named, forbidden[i], false, &error));
    }
    assert_true(pp_output_folder_close(&folder, &error));

    assert_int_equal(count_files("."), 0);
    assert_true(remove_entry("out"));
    assert_int_equal(pp_file_info("rank").kind, FILE_MISSING);
}

static HANDLE hold(const char *path, DWORD sharing)
{
    HANDLE handle = pp_open_handle(path, GENERIC_READ, sharing, OPEN_EXISTING, 0);
    assert_ptr_not_equal(handle, INVALID_HANDLE_VALUE);
    return handle;
}

static void *let_go_soon(void *handle)
{
    sleep_for(200);
    CloseHandle(handle);
    return NULL;
}

TEST(a_file_that_is_held_for_a_moment_is_waited_for)
{
    write_file("file", bytes_of("old"));

    Thread scanner;
    assert_true(pp_thread_start(&scanner, let_go_soon, hold("file", FILE_SHARE_READ), &error));
    assert_true(pp_output_save("file", bytes_of("new"), true, &error));
    pp_thread_join(&scanner);
    assert_content("file", "new");

    InputFile input;
    assert_true(pp_thread_start(&scanner, let_go_soon, hold("file", 0), &error));
    assert_true(pp_input_open(&input, "file", &error));
    pp_thread_join(&scanner);
    pp_input_close(&input);
}

TEST(a_file_that_stays_held_is_kept_and_the_error_says_why)
{
    write_file("file", bytes_of("old"));

    HANDLE player = hold("file", FILE_SHARE_READ);
    assert_false(pp_output_save("file", bytes_of("new"), true, &error));
    CloseHandle(player);

    assert_int_equal(error.status, PIPEPREP_ERROR_FILE);
    assert_string_equal(error.message, "cannot give the output its name: another program, such as a player or a virus "
                                       "scanner, has the file open; close it and try again");
    assert_content("file", "old");
    assert_int_equal(count_files("."), 1);
}

TEST(a_read_only_file_is_not_replaceable)
{
    OutputFolder folder;
    assert_true(pp_output_folder_open(&folder, "out", false, &error));
    write_file("out/file", bytes_of("old"));
    assert_true(pp_output_check_replaceable(&folder, "file", &error));

    assert_true(SetFileAttributesW(L"out\\file", FILE_ATTRIBUTE_READONLY));
    const bool is_replaceable = pp_output_check_replaceable(&folder, "file", &error);
    assert_true(SetFileAttributesW(L"out\\file", FILE_ATTRIBUTE_NORMAL));

    assert_false(is_replaceable);
    assert_string_equal(error.message, "cannot replace the old file: the file is marked as read-only");
    assert_true(pp_output_folder_close(&folder, &error));
}

/* `expected` has a bar after each word. */
static void assert_words(const char *line, const char *expected)
{
    Arena arena = {0};
    Strings words = {0};
    assert_true(pp_split_command_line(line, &arena, &words));

    Buffer joined = {0};
    for (size_t i = 0; i < words.count; i++)
        pp_append_format(&joined, "%s|", words.items[i]);
    assert_string_equal(buffer_text(&joined), expected);

    pp_buffer_free(&joined);
    free(words.items);
    pp_arena_free(&arena);
}

TEST(a_backslash_does_not_escape_a_quote)
{
    assert_words(" a\t\"C:\\My Organ\\\"  -o\"b c\" \"\" d", "a|C:\\My Organ\\|-ob c||d|");
}

TEST(wildcards_are_expanded_in_order)
{
    make_folder("My Rank");
    make_folder("Other");
    static const char *const files[] = {"b.wav",        "A.WAV", "\xC3\x89.wav",  "c.wave",
                                        "._hidden.wav", "bare",  "My Rank/1.wav", "Other/22.wav"};
    for (size_t i = 0; i < COUNT_OF(files); i++)
        write_file(files[i], bytes_of(""));

    assert_words("*.wav", "A.WAV|b.wav|\xC3\x89.wav|");
    assert_words("\xC3\xA9.w?v", "\xC3\x89.wav|");
    assert_words("b*", "b.wav|bare|");
    assert_words("\"My Rank\\*.*\"", "My Rank/1.wav|");
    assert_words("*\\*.wav", "My Rank/1.wav|Other/22.wav|");
    assert_words("*\\22.wav", "Other/22.wav|");
    assert_words("*.flac -? none\\*", "*.flac|-?|none\\*|");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_spelling_of_a_path_becomes_ours),
        cmocka_unit_test(windows_gets_each_path_in_its_long_form),
        cmocka_unit_test(names_that_windows_cannot_hold_are_refused),
        TEST_IN_SCRATCH(such_names_are_not_written_elsewhere),
        TEST_IN_SCRATCH(a_file_that_is_held_for_a_moment_is_waited_for),
        TEST_IN_SCRATCH(a_file_that_stays_held_is_kept_and_the_error_says_why),
        TEST_IN_SCRATCH(a_read_only_file_is_not_replaceable),
        cmocka_unit_test(a_backslash_does_not_escape_a_quote),
        TEST_IN_SCRATCH(wildcards_are_expanded_in_order),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
