/* Packages as folders, written here by libzip. */
#include "files/package_id.h"
#include "files/tree.h"
#include "os/thread.h"
#include "support/scratch.h"
#include "support/testing.h"

#include <zip.h>

enum { SIZE = 200000, THREADS = 4 };

static uint8_t content[SIZE];

static void add_entry(zip_t *zip, const char *name, zip_int32_t method)
{
    const zip_int64_t index = zip_file_add(zip, name, zip_source_buffer(zip, content, SIZE, 0), ZIP_FL_ENC_UTF_8);
    assert_in_range(index, 0, 9);
    assert_int_equal(zip_set_file_compression(zip, (zip_uint64_t)index, method, 0), 0);
}

static void write_package(const char *stored, const char *deflated)
{
    for (size_t i = 0; i < SIZE; i++)
        content[i] = (uint8_t)random_below(16);

    zip_t *zip = zip_open("p.orgue", ZIP_CREATE | ZIP_TRUNCATE, NULL);
    assert_non_null(zip);
    add_entry(zip, stored, ZIP_CM_STORE);
    add_entry(zip, deflated, ZIP_CM_DEFLATE);
    assert_int_equal(zip_close(zip), 0);
}

static Tree mounted(void)
{
    Tree tree = {0};
    Error error;
    assert_true(pp_tree_mount(&tree, "p.orgue", &error));
    return tree;
}

static Error refusal(void)
{
    Tree tree = {0};
    Error error;
    assert_false(pp_tree_mount(&tree, "p.orgue", &error));
    pp_tree_free(&tree);
    return error;
}

TEST(folders_that_are_not_listed_are_there)
{
    write_package("b\\.\\deep//x", "a");
    Tree tree = mounted();
    assert_int_equal(pp_tree_info(&tree, "p.orgue/b/deep").kind, FILE_FOLDER);
    assert_int_equal(pp_tree_info(&tree, "p.orgue/b/deep/x").size, SIZE);
    assert_int_equal(pp_tree_info(&tree, "p.orgue/c").kind, FILE_MISSING);

    Strings names = {0};
    Error error;
    assert_true(pp_tree_list(&tree, "p.orgue", NULL, &names, &error));
    assert_int_equal(names.count, 2);
    assert_string_equal(names.items[0], "a");
    assert_string_equal(names.items[1], "b");
    free(names.items);
    pp_tree_free(&tree);
}

typedef struct {
    const Tree *tree;
    const char *path;
    Thread thread;
    size_t right;
} Reader;

/* Forwards, backwards, and up to the end. */
static const size_t offsets[] = {150000, 0, 70001, SIZE - 1000, 5, 1005, SIZE - 1000, 0};

static void *read_about(void *context)
{
    Reader *reader = context;
    TreeFile file;
    Error error;
    if (!pp_tree_open(reader->tree, reader->path, &file, &error))
        return NULL;

    for (size_t i = 0; i < COUNT_OF(offsets); i++) {
        uint8_t part[1000];
        if (pp_tree_read(&file, offsets[i], part, sizeof part, &error) &&
            memcmp(part, content + offsets[i], sizeof part) == 0)
            reader->right++;
    }
    pp_tree_close(&file);
    return NULL;
}

TEST(threads_read_at_any_offset)
{
    write_package("stored", "deflated");
    Tree tree = mounted();
    Reader readers[THREADS];
    for (size_t i = 0; i < THREADS; i++) {
        Error error;
        readers[i] = (Reader){.tree = &tree, .path = i % 2 ? "p.orgue/stored" : "p.orgue/deflated"};
        assert_true(pp_thread_start(&readers[i].thread, read_about, &readers[i], &error));
    }

    for (size_t i = 0; i < THREADS; i++)
        pp_thread_join(&readers[i].thread);
    for (size_t i = 0; i < THREADS; i++)
        assert_int_equal(readers[i].right, COUNT_OF(offsets));
    pp_tree_free(&tree);
}

TEST(a_whole_read_is_checked_even_after_a_look_at_the_end)
{
    write_package("stored", "deflated");
    Buffer package = read_file("p.orgue");
    package.data[1000] ^= 1;
    write_file("p.orgue", buffer_bytes(&package));

    Tree tree = mounted();
    TreeFile file;
    Error error;
    assert_true(pp_tree_open(&tree, "p.orgue/stored", &file, &error));
    assert_true(pp_tree_read(&file, SIZE - 10, package.data, 10, &error));
    assert_false(pp_tree_read(&file, SIZE - 10, package.data, 11, &error));
    assert_false(pp_tree_read(&file, 0, package.data, SIZE, &error));
    assert_string_equal(error.message, "damaged in the package: CRC error");

    pp_tree_close(&file);
    pp_tree_free(&tree);
    pp_buffer_free(&package);
}

TEST(names_that_lead_outside_are_refused)
{
    static const char *const names[] = {"../a", "a/../../b", "/a", "\\a", "C:/a", "c:\\a"};
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        write_package(names[i], "fine");
        assert_int_equal(refusal().status, PIPEPREP_ERROR_FORMAT);
    }
}

TEST(one_name_may_not_be_a_file_and_a_folder)
{
    write_package("a", "a/b");
    assert_string_equal(refusal().message, "the package holds 'a' twice");
}

TEST(the_limit_on_depth_is_256)
{
    Buffer name = {0};
    for (int i = 0; i < 255; i++)
        pp_append_text(&name, "d/");
    pp_append_text(&name, "x");
    write_package(buffer_text(&name), "fine");
    Tree tree = mounted();
    pp_tree_free(&tree);

    pp_append_text(&name, "/x");
    write_package(buffer_text(&name), "fine");
    assert_int_equal(refusal().status, PIPEPREP_ERROR_LIMIT);
    pp_buffer_free(&name);
}

TEST(a_huge_directory_is_refused_from_the_end_record)
{
    Buffer package = {0};
    pp_append_text(&package, "PK\6\6");
    pp_append_le(&package, 44, 8);
    for (int i = 0; i < 3; i++)
        pp_append_le(&package, 0, 4);
    pp_append_le(&package, 50000000, 8);
    pp_append_le(&package, 50000000, 8);
    pp_append_le(&package, 0, 8);
    pp_append_le(&package, 0, 8);

    pp_append_text(&package, "PK\6\7");
    pp_append_le(&package, 0, 4);
    pp_append_le(&package, 0, 8);
    pp_append_le(&package, 1, 4);

    pp_append_text(&package, "PK\5\6");
    pp_append_le(&package, UINT64_MAX, 8);
    pp_append_le(&package, UINT64_MAX, 8);
    pp_append_le(&package, 0, 2);
    write_file("p.orgue", buffer_bytes(&package));
    assert_int_equal(refusal().status, PIPEPREP_ERROR_LIMIT);
    pp_buffer_free(&package);
}

/* The examples of FIPS 180. */
TEST(a_package_id_is_the_sha_1_of_the_file)
{
    static const struct {
        const char *text;
        size_t repeats;
        const char *hash;
    } cases[] = {
        {"", 1, "DA39A3EE5E6B4B0D3255BFEF95601890AFD80709"},
        {"abc", 1, "A9993E364706816ABA3E25717850C26C9CD0D89D"},
        {"abcdbcdecdefdefgefghfghighijhijkijkljklmklmnlmnomnopnopq", 1, "84983E441C3BD26EBAAE4AA1F95129E5E54670F1"},
        {"aaaaaaaaaa", 100000, "34AA973CD4C4DAA4F61EEB2BDBAD27316534016F"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        Buffer file = {0};
        for (size_t k = 0; k < cases[i].repeats; k++)
            pp_append_text(&file, cases[i].text);
        write_file("file", buffer_bytes(&file));
        pp_buffer_free(&file);

        PackageId id;
        Error error;
        assert_true(pp_package_id("file", NULL, &id, &error));
        assert_string_equal(id.whole, cases[i].hash);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST_IN_SCRATCH(folders_that_are_not_listed_are_there),
        TEST_IN_SCRATCH(threads_read_at_any_offset),
        TEST_IN_SCRATCH(a_whole_read_is_checked_even_after_a_look_at_the_end),
        TEST_IN_SCRATCH(names_that_lead_outside_are_refused),
        TEST_IN_SCRATCH(one_name_may_not_be_a_file_and_a_folder),
        TEST_IN_SCRATCH(the_limit_on_depth_is_256),
        TEST_IN_SCRATCH(a_huge_directory_is_refused_from_the_end_record),
        TEST_IN_SCRATCH(a_package_id_is_the_sha_1_of_the_file),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
