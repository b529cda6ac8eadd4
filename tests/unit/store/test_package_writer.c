/* Packages are read back with libzip at its strictest, and their ZIP64 fields as GrandOrgue reads them. */
#include "files/zip_headers.h"
#include "store/package/writer.h"
#include "support/scratch.h"
#include "support/testing.h"

#include <zip.h>

typedef struct {
    Buffer bytes;
    PackageWriter writer;
    Error error;
} Package;

static void begin(Package *package)
{
    *package = (Package){0};
    pp_package_writer_begin(&package->writer, pp_buffer_sink(&package->bytes));
}

static void add_text(Package *package, const char *name, const char *text)
{
    assert_true(pp_package_add_bytes(&package->writer, name, bytes_of(text), &package->error));
}

static zip_t *finish_and_open(Package *package)
{
    assert_true(pp_package_writer_finish(&package->writer, &package->error));

    zip_source_t *source = zip_source_buffer_create(package->bytes.data, package->bytes.size, 0, NULL);
    zip_t *zip = zip_open_from_source(source, ZIP_RDONLY | ZIP_CHECKCONS, NULL);
    assert_non_null(zip);
    return zip;
}

static void discard(Package *package, zip_t *zip)
{
    if (zip)
        zip_discard(zip);
    pp_package_writer_free(&package->writer);
    pp_buffer_free(&package->bytes);
}

static void assert_entry(zip_t *zip, const char *name, Bytes expected)
{
    zip_file_t *file = zip_fopen(zip, name, ZIP_FL_ENC_STRICT);
    assert_non_null(file);

    uint8_t *content = malloc(expected.size + 1);
    assert_int_equal(zip_fread(file, content, expected.size + 1), expected.size);
    assert_memory_equal(content, expected.data, expected.size);

    /* libzip reports a wrong checksum only on a read at the end. */
    assert_int_equal(zip_fread(file, content, 1), 0);
    assert_int_equal(zip_fclose(file), 0);
    free(content);
}

/* GrandOrgue wants one 64-bit value for each field that is all ones, and nothing else. */
static void assert_extra_field_is_exact(const uint8_t *sizes, const uint8_t *offset, const uint8_t *extra, size_t size)
{
    size_t values = 0;
    if (le32(sizes) == UINT32_MAX)
        values++;
    if (le32(sizes + 4) == UINT32_MAX)
        values++;
    if (offset && le32(offset) == UINT32_MAX)
        values++;

    assert_int_equal(size, values ? 4 + 8 * values : 0);
    if (values)
        assert_int_equal(le16(extra + 2), 8 * values);
}

static void assert_headers_suit_grandorgue(const Package *package)
{
    const uint8_t *local = package->bytes.data;
    const uint8_t *central = package->writer.directory.data;
    for (uint64_t i = 0; i < package->writer.entries; i++) {
        /* The version, flags, method, time and checksum. */
        assert_memory_equal(local + 4, central + 6, 14);
        assert_in_range(le16(local + 4), 10, 45);
        assert_int_equal(le16(local + 6), 1 << 11);
        assert_int_equal(le16(local + 8), ZIP_CM_STORE);
        assert_int_equal(le16(central + 36), 0);

        const size_t name_size = le16(local + 26);
        const uint8_t *local_extra = local + 30 + name_size;
        assert_extra_field_is_exact(local + 18, NULL, local_extra, le16(local + 28));
        assert_extra_field_is_exact(central + 20, central + 42, central + 46 + name_size, le16(central + 30));

        const uint64_t size = le16(local + 28) ? le64(local_extra + 4) : le32(local + 18);
        local = local_extra + le16(local + 28) + size;
        central += 46 + name_size + le16(central + 30);
    }
}

static bool has_zip64_end(const Package *package)
{
    enum { END_SIZE = 22, LOCATOR_SIZE = 20 };
    return bytes_have(buffer_bytes(&package->bytes), package->bytes.size - END_SIZE - LOCATOR_SIZE, "PK\6\7");
}

static void assert_headers_pass_verify(Package *package)
{
    write_file("p.orgue", buffer_bytes(&package->bytes));
    InputFile input;
    assert_true(pp_input_open(&input, "p.orgue", &package->error));

    ZipDirectory directory = {0};
    assert_true(pp_zip_directory_read(&directory, &input, package->writer.entries, &package->error));
    for (size_t i = 0; i < package->writer.entries; i++)
        assert_true(pp_zip_check_header(&input, directory.headers.items[i], &package->error));
    pp_zip_directory_free(&directory);
    pp_input_close(&input);
}

TEST(entries_read_back_wherever_zip64_sets_in)
{
    static const char *const entries[][2] = {
        {"organindex.ini", "[General]\nOrganCount=1\n"},
        {"Fl\xC3\xBBte 4'/\xE9\x9F\xB3.wv", "a longer entry, which is the first to count as large, and then some"},
        {"empty", ""},
    };

    /* Lowering the threshold takes every field through what it does at 4 GiB. The last one is left as it is. */
    static const uint64_t thresholds[] = {0, 40, 100, 200, UINT32_MAX};
    for (size_t i = 0; i < COUNT_OF(thresholds); i++) {
        Package package;
        begin(&package);
        assert_int_equal(package.writer.zip64_from, UINT32_MAX);
        package.writer.zip64_from = thresholds[i];
        for (size_t k = 0; k < COUNT_OF(entries); k++)
            add_text(&package, entries[k][0], entries[k][1]);

        zip_t *zip = finish_and_open(&package);
        assert_int_equal(zip_get_num_entries(zip, 0), COUNT_OF(entries));
        for (size_t k = 0; k < COUNT_OF(entries); k++)
            assert_entry(zip, entries[k][0], bytes_of(entries[k][1]));

        assert_headers_suit_grandorgue(&package);
        assert_headers_pass_verify(&package);
        assert_int_equal(has_zip64_end(&package), thresholds[i] != UINT32_MAX);
        discard(&package, zip);
    }
}

TEST(an_offset_past_4_gib_keeps_its_upper_bits)
{
    const uint64_t offset = ((uint64_t)5 << 30) + 7;
    Package package;
    begin(&package);
    package.writer.written = offset;
    add_text(&package, "a", "text");

    const uint8_t *central = package.writer.directory.data;
    assert_int_equal(le32(central + 42), UINT32_MAX);
    assert_int_equal(le64(central + 46 + strlen("a") + 4), offset);
    discard(&package, NULL);
}

TEST(more_than_65535_entries_fit)
{
    enum { COUNT = 65537 };
    Package package;
    begin(&package);
    for (unsigned i = 0; i < COUNT; i++) {
        char name[16];
        snprintf(name, sizeof name, "%u", i);
        add_text(&package, name, name);
    }

    zip_t *zip = finish_and_open(&package);
    assert_int_equal(zip_get_num_entries(zip, 0), COUNT);
    assert_entry(zip, "65536", bytes_of("65536"));
    assert_headers_pass_verify(&package);
    discard(&package, zip);
}

static Buffer random_content(size_t size)
{
    Buffer content = {0};
    while (content.size < size)
        pp_append_le(&content, random_bits(), MIN(8, size - content.size));
    return content;
}

TEST(a_file_is_copied_in_pieces)
{
    static const size_t sizes[] = {0, 1000, PACKAGE_PIECE_SIZE, PACKAGE_PIECE_SIZE + 1};
    Buffer content = random_content(PACKAGE_PIECE_SIZE + 1);
    for (size_t i = 0; i < COUNT_OF(sizes); i++) {
        Bytes file = bytes_slice(buffer_bytes(&content), 0, sizes[i]);
        Package package;
        begin(&package);
        assert_true(pp_package_add_file(&package.writer, "a", pp_read_memory, &file, file.size, NULL, &package.error));

        zip_t *zip = finish_and_open(&package);
        assert_entry(zip, "a", file);
        discard(&package, zip);
    }
    pp_buffer_free(&content);
}

static bool read_anew_each_time(void *calls, uint64_t at, void *to, size_t size, Error *error)
{
    (void)at;
    (void)error;
    memset(to, ++*(int *)calls, size);
    return true;
}

TEST(a_file_that_changes_between_its_two_readings_is_refused)
{
    Package package;
    int calls = 0;
    begin(&package);

    assert_false(pp_package_add_file(&package.writer, "a", read_anew_each_time, &calls, PACKAGE_PIECE_SIZE + 1, NULL,
                                     &package.error));
    assert_int_equal(package.error.status, PIPEPREP_ERROR_FILE);
    discard(&package, NULL);
}

TEST(names_that_would_spoil_the_package_are_refused)
{
    static const char *const names[] = {"",    "/a",   "a/",   "a//b",     "./a", "a/../b",
                                        "a/.", "C:/a", "a\\b", "Fl\xFBte", "a"};
    Package package;
    begin(&package);
    add_text(&package, "a", "the first of this name");

    for (size_t i = 0; i < COUNT_OF(names); i++)
        CHECK(!pp_package_add_bytes(&package.writer, names[i], bytes_of(""), &package.error), "'%s' passed\n",
              names[i]);
    assert_int_equal(package.writer.entries, 1);
    discard(&package, NULL);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST_IN_SCRATCH(entries_read_back_wherever_zip64_sets_in),
        cmocka_unit_test(an_offset_past_4_gib_keeps_its_upper_bits),
        TEST_IN_SCRATCH(more_than_65535_entries_fit),
        cmocka_unit_test(a_file_is_copied_in_pieces),
        cmocka_unit_test(a_file_that_changes_between_its_two_readings_is_refused),
        cmocka_unit_test(names_that_would_spoil_the_package_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
