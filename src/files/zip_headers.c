#include "files/zip_headers.h"

#include "files/zip_file.h"

/* The sizes of the two headers before the name, and where the fields that they share begin. */
enum { LOCAL_SIZE = 30, LOCAL_FIELDS = 4, LISTED_SIZE = 46, LISTED_FIELDS = 6 };

/* Within the shared fields. Before the CRC come the version, the flags, the method, the time and the date. */
enum { FLAGS = 2, CRC = 10, PACKED_SIZE = 14, SIZE = 18, NAME_SIZE = 22, EXTRA_SIZE = 24 };

/* Only in the directory. */
enum { LISTED_COMMENT_SIZE = 32, LISTED_OFFSET = 42 };

enum { HAS_DESCRIPTOR = 1 << 3, ZIP64_FIELD = 1 };

#define DAMAGED_DIRECTORY "cannot read the package: its list of files is damaged"
#define DAMAGED_HEADER "damaged in the package: its header differs from the package's list of files"

static bool lies_within(const InputFile *input, uint64_t at, uint64_t size)
{
    return at <= input->info.size && size <= input->info.size - at;
}

static bool append_part(const InputFile *input, uint64_t at, size_t size, Buffer *out, Error *error)
{
    uint8_t *room = pp_buffer_extend(out, size);
    if (!buffer_ok(out, error))
        return false;
    return pp_input_read(input, at, room, size, error);
}

/* The directory. */

typedef struct {
    uint64_t count, size, at;
} Extent;

/* `at` is that of an end record. In ZIP64, the locator before it points to the true figures. */
static bool read_extent(const InputFile *input, Bytes tail, size_t at, Extent *extent, Error *error)
{
    const uint8_t *end = tail.data + at;
    *extent = (Extent){le16(end + 10), le32(end + 12), le32(end + 16)};
    if (at < ZIP_LOCATOR_SIZE || !bytes_have(tail, at - ZIP_LOCATOR_SIZE, "PK\6\7"))
        return true;

    uint8_t end64[ZIP_END64_SIZE];
    const uint64_t end64_at = le64(end - ZIP_LOCATOR_SIZE + 8);
    if (!lies_within(input, end64_at, sizeof end64))
        return true;
    if (!pp_input_read(input, end64_at, end64, sizeof end64, error))
        return false;
    *extent = (Extent){le64(end64 + 32), le64(end64 + 40), le64(end64 + 48)};
    return true;
}

/* A comment, or a ZIP among the entries, may hold something that looks like an end record. */
static bool find_extent(const InputFile *input, Bytes tail, uint64_t count, Extent *extent, Error *error)
{
    for (size_t end = tail.size; end >= ZIP_END_SIZE; end--) {
        if (!bytes_have(tail, end - ZIP_END_SIZE, "PK\5\6"))
            continue;
        if (!read_extent(input, tail, end - ZIP_END_SIZE, extent, error))
            return false;

        const bool fits = extent->size <= ZIP_LARGEST_DIRECTORY && lies_within(input, extent->at, extent->size);
        if (fits && extent->count == count)
            return true;
    }
    return FAIL_FORMAT(error, DAMAGED_DIRECTORY);
}

static bool split_directory(ZipDirectory *directory, uint64_t count, Error *error)
{
    Bytes rest = buffer_bytes(&directory->bytes);
    while (directory->headers.count < count) {
        if (rest.size < LISTED_SIZE || !bytes_have(rest, 0, "PK\1\2"))
            return FAIL_FORMAT(error, DAMAGED_DIRECTORY);

        size_t size = LISTED_SIZE;
        size += le16(rest.data + LISTED_FIELDS + NAME_SIZE);
        size += le16(rest.data + LISTED_FIELDS + EXTRA_SIZE);
        size += le16(rest.data + LISTED_COMMENT_SIZE);
        if (size > rest.size)
            return FAIL_FORMAT(error, DAMAGED_DIRECTORY);

        if (!PUSH(directory->headers, bytes_slice(rest, 0, size)))
            return FAIL_MEMORY(error);
        rest = bytes_from(rest, size);
    }
    return true;
}

bool pp_zip_directory_read(ZipDirectory *directory, const InputFile *input, uint64_t count, Error *error)
{
    Buffer tail = {0};
    Extent extent;
    const size_t tail_size = (size_t)MIN(input->info.size, ZIP_LONGEST_TAIL);
    bool ok = append_part(input, input->info.size - tail_size, tail_size, &tail, error);
    ok = ok && find_extent(input, buffer_bytes(&tail), count, &extent, error);
    pp_buffer_free(&tail);
    if (!ok)
        return false;

    if (!append_part(input, extent.at, (size_t)extent.size, &directory->bytes, error))
        return false;
    return split_directory(directory, count, error);
}

void pp_zip_directory_free(ZipDirectory *directory)
{
    pp_buffer_free(&directory->bytes);
    free(directory->headers.items);
}

/* One entry. */

typedef struct {
    const uint8_t *fields;
    Bytes name;
    uint64_t size, packed_size;
    Bytes zip64; /* the values that have not been taken yet */
} Header;

/* False unless `extra` is a row of whole fields. */
static bool find_zip64_field(Bytes extra, Bytes *zip64)
{
    while (extra.size >= 4) {
        const size_t size = le16(extra.data + 2);
        if (size > extra.size - 4)
            return false;
        if (le16(extra.data) == ZIP64_FIELD)
            *zip64 = bytes_slice(extra, 4, size);
        extra = bytes_from(extra, 4 + size);
    }
    return extra.size == 0;
}

/* All ones in a field of 32 bits stand for the next value in the ZIP64 field. */
static uint64_t take_value(const uint8_t *field, Bytes *zip64)
{
    if (le32(field) != UINT32_MAX || zip64->size < 8)
        return le32(field);

    const uint64_t value = le64(zip64->data);
    *zip64 = bytes_from(*zip64, 8);
    return value;
}

/* `rest` is the name and the extra field, whose sizes `fields` give. */
static bool parse_header(const uint8_t *fields, Bytes rest, Header *header)
{
    *header = (Header){.fields = fields, .name = bytes_slice(rest, 0, le16(fields + NAME_SIZE))};
    if (!find_zip64_field(bytes_slice(rest, header->name.size, le16(fields + EXTRA_SIZE)), &header->zip64))
        return false;

    header->size = take_value(fields + SIZE, &header->zip64);
    header->packed_size = take_value(fields + PACKED_SIZE, &header->zip64);
    return true;
}

static bool agree(const Header *local, const Header *listed)
{
    if (memcmp(local->fields, listed->fields, CRC) != 0 || !bytes_equal(local->name, listed->name))
        return false;

    /* A writer that cannot seek back puts the rest after the content. */
    if (le16(listed->fields + FLAGS) & HAS_DESCRIPTOR)
        return true;
    if (le32(local->fields + CRC) != le32(listed->fields + CRC))
        return false;
    return local->size == listed->size && local->packed_size == listed->packed_size;
}

static bool check_local_header(const InputFile *input, uint64_t at, const Header *listed, Buffer *rest, Error *error)
{
    uint8_t start[LOCAL_SIZE];
    if (!lies_within(input, at, sizeof start))
        return FAIL_FORMAT(error, DAMAGED_HEADER);
    if (!pp_input_read(input, at, start, sizeof start, error))
        return false;

    const uint8_t *fields = start + LOCAL_FIELDS;
    const size_t rest_size = (size_t)le16(fields + NAME_SIZE) + le16(fields + EXTRA_SIZE);
    if (memcmp(start, "PK\3\4", 4) != 0 || !lies_within(input, at + sizeof start, rest_size))
        return FAIL_FORMAT(error, DAMAGED_HEADER);
    if (!append_part(input, at + sizeof start, rest_size, rest, error))
        return false;

    Header local;
    if (!parse_header(fields, buffer_bytes(rest), &local) || !agree(&local, listed))
        return FAIL_FORMAT(error, DAMAGED_HEADER);
    return true;
}

bool pp_zip_check_header(const InputFile *input, Bytes listed, Error *error)
{
    Header header;
    if (!parse_header(listed.data + LISTED_FIELDS, bytes_from(listed, LISTED_SIZE), &header))
        return FAIL_FORMAT(error, DAMAGED_HEADER);
    const uint64_t at = take_value(listed.data + LISTED_OFFSET, &header.zip64);

    Buffer rest = {0};
    const bool ok = check_local_header(input, at, &header, &rest, error);
    pp_buffer_free(&rest);
    return ok;
}
