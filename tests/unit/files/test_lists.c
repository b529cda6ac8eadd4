/* Lists of paths. */
#include "files/path_list.h"
#include "os/input.h"
#include "support/scratch.h"
#include "support/testing.h"

#define LITERAL(text) ((Bytes){(const uint8_t *)(text), sizeof(text) - 1})

static const char *const *pretended;
static char added[400];

static bool is_pretended(const char *path)
{
    for (const char *const *name = pretended; *name; name++)
        if (strcmp(*name, path) == 0)
            return true;
    return false;
}

static bool is_on_disk(const char *path)
{
    return pp_file_info(path).kind != FILE_MISSING;
}

static bool add(void *context, const char *path, Error *error)
{
    (void)context;
    (void)error;
    const size_t used = strlen(added);
    snprintf(added + used, sizeof added - used, "<%s>", path);
    return true;
}

/* With no `files`, those on disk count. */
static const char *names_in(Bytes list, const char *const *files)
{
    Error error;
    pretended = files;
    added[0] = '\0';
    assert_true(pp_path_list_parse(list, false, (PathSink){files ? is_pretended : is_on_disk, add, NULL}, &error));
    return added;
}

#define FILES(...) ((const char *const[]){__VA_ARGS__, NULL})

TEST(any_line_end_serves_and_blank_lines_are_dropped)
{
    assert_string_equal(names_in(LITERAL("a\r\n\r\n \nb"), FILES("a", "b")), "<a><b>");
    assert_string_equal(names_in(LITERAL("a\rb\r"), FILES("a", "b")), "<a><b>");
}

TEST(utf_16_is_read_with_or_without_its_mark)
{
    assert_string_equal(names_in(LITERAL("\xFF\xFE\xF6\0\n\0b\0"), FILES("\xC3\xB6", "b")), "<\xC3\xB6><b>");
    assert_string_equal(names_in(LITERAL("\0a\0\n\0b"), FILES("a", "b")), "<a><b>");
}

TEST(a_name_is_tried_as_it_stands_first)
{
    assert_string_equal(names_in(LITERAL("\"a\""), FILES("a", "\"a\"")), "<\"a\">");
    assert_string_equal(names_in(LITERAL("\"a\""), FILES("a")), "<a>");
}

TEST(doubled_quotes_are_halved_unless_the_name_has_them)
{
    assert_string_equal(names_in(LITERAL("\"Flute 4\"\"\\a\""), FILES("Flute 4\"/a")), "<Flute 4\"/a>");
    assert_string_equal(names_in(LITERAL("'Flute 8''/a'"), FILES("Flute 8'/a")), "<Flute 8'/a>");
    assert_string_equal(names_in(LITERAL("'Flute 8''/a'"), FILES("Flute 8'/a", "Flute 8''/a")), "<Flute 8''/a>");
}

TEST(a_missing_name_is_passed_on_as_written)
{
    assert_string_equal(names_in(LITERAL(" \"x\\y\"\r\n"), FILES("a")), "< \"x\\y\">");
}

TEST(each_folder_may_have_its_own_encoding)
{
    make_folder("Flo\xCC\x88te/Ch\xC5\x93ur");
    write_file("Flo\xCC\x88te/Ch\xC5\x93ur/\xC3\xA9.wav", bytes_of("x"));
    assert_string_equal(names_in(LITERAL("Fl\xF6te\\Ch\x9Cur\\\xE9.wav"), NULL),
                        "<Flo\xCC\x88te/Ch\xC5\x93ur/\xC3\xA9.wav>");
}

TEST(nul_bytes_need_their_option)
{
    Error error;
    pretended = FILES("a.wav", "b.wav");
    const PathSink sink = {is_pretended, add, NULL};
    assert_false(pp_path_list_parse(LITERAL("a.wav\0b.wav\0"), false, sink, &error));
    assert_int_equal(error.status, PIPEPREP_ERROR_USAGE);

    added[0] = '\0';
    assert_true(pp_path_list_parse(LITERAL("a.wav\0b.wav\0"), true, sink, &error));
    assert_string_equal(added, "<a.wav><b.wav>");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(any_line_end_serves_and_blank_lines_are_dropped),
        cmocka_unit_test(utf_16_is_read_with_or_without_its_mark),
        cmocka_unit_test(a_name_is_tried_as_it_stands_first),
        cmocka_unit_test(doubled_quotes_are_halved_unless_the_name_has_them),
        cmocka_unit_test(a_missing_name_is_passed_on_as_written),
        TEST_IN_SCRATCH(each_folder_may_have_its_own_encoding),
        cmocka_unit_test(nul_bytes_need_their_option),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
