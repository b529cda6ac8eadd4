#include "store/package/writer.h"

#include "base/text.h"

#include <stdlib.h>
#include <zlib.h>

/* The records are those of PKWARE's APPNOTE.TXT, section 4.3. */
#define LOCAL_HEADER "PK\3\4"
#define DIRECTORY_HEADER "PK\1\2"
#define ZIP64_END "PK\6\6"
#define ZIP64_LOCATOR "PK\6\7"
#define END "PK\5\6"

/* In a field of 32 or 16 bits, these say that the value is in a ZIP64 record. */
#define SEE_ZIP64 UINT32_MAX
#define SEE_ZIP64_COUNT UINT16_MAX

enum { PLAIN_VERSION = 10, ZIP64_VERSION = 45, MADE_ON_UNIX = 3 << 8 };
enum { UTF8_NAME = 1 << 11, STORED = 0, MIDNIGHT = 0, FIRST_OF_JANUARY_1980 = 1 << 5 | 1 };
enum { ZIP64_FIELD = 1, ZIP64_END_REST = 44, READABLE_FILE = 0100644 };

typedef struct {
    Bytes name;
    uint64_t size, offset;
    uint32_t checksum;
    bool is_large, is_far; /* the size, or the offset, takes 64 bits */
} Entry;

static bool is_plain_relative(Bytes name)
{
    const bool has_drive = name.size > 0 && is_letter(name.data[0]) && bytes_have(name, 1, ":/");
    if (has_drive)
        return false;

    while (true) {
        const Bytes part = pp_before(name, '/');
        if (part.size == 0 || bytes_equal(part, bytes_of(".")) || bytes_equal(part, bytes_of("..")))
            return false;
        if (part.size == name.size)
            return true;
        name = bytes_from(name, part.size + 1);
    }
}

bool pp_package_check_name(const char *name, Error *error)
{
    if (strlen(name) > UINT16_MAX)
        return FAIL_LIMIT(error, "a package cannot hold a name of more than %d bytes", UINT16_MAX);
    if (!pp_is_valid_utf8(bytes_of(name)))
        return FAIL(error, PIPEPREP_ERROR_FILE, "a package cannot hold a name that is not UTF-8; rename the file");
    if (strchr(name, '\\'))
        return FAIL(error, PIPEPREP_ERROR_FILE, "a package cannot hold a name with a backslash; rename the file");
    if (!is_plain_relative(bytes_of(name)))
        return FAIL(error, PIPEPREP_ERROR_FILE, "a package cannot hold a file that does not lie below its top folder");
    return true;
}

void pp_package_writer_begin(PackageWriter *writer, Sink sink)
{
    *writer = (PackageWriter){.sink = sink, .zip64_from = SEE_ZIP64};
}

void pp_package_writer_free(PackageWriter *writer)
{
    pp_buffer_free(&writer->directory);
    pp_map_free(&writer->names);
    pp_arena_free(&writer->arena);
    *writer = (PackageWriter){0};
}

static bool write_bytes(PackageWriter *writer, Bytes bytes, Error *error)
{
    writer->written += bytes.size;
    return sink_write(writer->sink, bytes, error);
}

static bool write_and_free(PackageWriter *writer, Buffer *record, Error *error)
{
    bool ok = buffer_ok(record, error);
    if (ok)
        ok = write_bytes(writer, buffer_bytes(record), error);

    pp_buffer_free(record);
    return ok;
}

/* GrandOrgue refuses a ZIP64 field that holds more than the values which the header refers to it. */
static size_t zip64_field_size(bool has_sizes, bool has_offset)
{
    size_t values = 0;
    if (has_sizes)
        values += 2;
    if (has_offset)
        values += 1;
    return values == 0 ? 0 : 4 + 8 * values;
}

static void append_zip64_field(Buffer *out, const Entry *entry, bool has_offset)
{
    const size_t size = zip64_field_size(entry->is_large, has_offset);
    if (size == 0)
        return;

    pp_append_le(out, ZIP64_FIELD, 2);
    pp_append_le(out, size - 4, 2);
    if (entry->is_large) {
        pp_append_le(out, entry->size, 8);
        pp_append_le(out, entry->size, 8);
    }
    if (has_offset)
        pp_append_le(out, entry->offset, 8);
}

/* An entry's two headers share these, and GrandOrgue checks that they agree, even in the version. */
static void append_shared_fields(Buffer *out, const Entry *entry)
{
    const bool needs_zip64 = entry->is_large || entry->is_far;
    pp_append_le(out, needs_zip64 ? ZIP64_VERSION : PLAIN_VERSION, 2);
    pp_append_le(out, UTF8_NAME, 2);
    pp_append_le(out, STORED, 2);
    pp_append_le(out, MIDNIGHT, 2);
    pp_append_le(out, FIRST_OF_JANUARY_1980, 2);
    pp_append_le(out, entry->checksum, 4);

    /* Packed, then unpacked. */
    const uint64_t size = entry->is_large ? SEE_ZIP64 : entry->size;
    pp_append_le(out, size, 4);
    pp_append_le(out, size, 4);
    pp_append_le(out, entry->name.size, 2);
}

static void append_local_header(Buffer *out, const Entry *entry)
{
    pp_append_text(out, LOCAL_HEADER);
    append_shared_fields(out, entry);
    pp_append_le(out, zip64_field_size(entry->is_large, false), 2);
    pp_append(out, entry->name);
    append_zip64_field(out, entry, false);
}

static void append_directory_header(Buffer *out, const Entry *entry)
{
    pp_append_text(out, DIRECTORY_HEADER);
    pp_append_le(out, MADE_ON_UNIX | ZIP64_VERSION, 2);
    append_shared_fields(out, entry);
    pp_append_le(out, zip64_field_size(entry->is_large, entry->is_far), 2);

    pp_append_le(out, 0, 2); /* the comment's length */
    pp_append_le(out, 0, 2); /* the disk */
    pp_append_le(out, 0, 2); /* internal attributes */
    pp_append_le(out, (uint32_t)READABLE_FILE << 16, 4);
    pp_append_le(out, entry->is_far ? SEE_ZIP64 : entry->offset, 4);

    pp_append(out, entry->name);
    append_zip64_field(out, entry, entry->is_far);
}

static bool claim_name(PackageWriter *writer, const char *name, Error *error)
{
    if (!pp_package_check_name(name, error))
        return false;
    if (pp_map_get(&writer->names, bytes_of(name)) != NOT_FOUND)
        return FAIL(error, PIPEPREP_ERROR_EXISTS, "the package already has a file named %s", name);

    const char *kept = pp_arena_copy(&writer->arena, bytes_of(name));
    if (!kept)
        return FAIL_MEMORY(error);
    if (!pp_map_put(&writer->names, bytes_of(kept), 0))
        return FAIL_MEMORY(error);
    return true;
}

/* The content is to follow. */
static bool begin_entry(PackageWriter *writer, const char *name, uint64_t size, uint32_t checksum, Error *error)
{
    if (!claim_name(writer, name, error))
        return false;

    const Entry entry = {.name = bytes_of(name),
                         .size = size,
                         .offset = writer->written,
                         .checksum = checksum,
                         .is_large = size >= writer->zip64_from,
                         .is_far = writer->written >= writer->zip64_from};
    append_directory_header(&writer->directory, &entry);
    if (!buffer_ok(&writer->directory, error))
        return false;
    writer->entries++;

    Buffer header = {0};
    append_local_header(&header, &entry);
    return write_and_free(writer, &header, error);
}

static uint32_t add_to_checksum(uint32_t checksum, Bytes bytes)
{
    return (uint32_t)crc32_z(checksum, bytes.data, bytes.size);
}

bool pp_package_add_bytes(PackageWriter *writer, const char *name, Bytes content, Error *error)
{
    if (!begin_entry(writer, name, content.size, add_to_checksum(0, content), error))
        return false;
    return write_bytes(writer, content, error);
}

typedef struct {
    ReadPart *read;
    void *file;
    uint64_t size;
    uint8_t *piece;
    const atomic_bool *stop;
} Copy;

/* Reads the whole file for its checksum. Given a writer, it also writes what it reads. */
static bool read_through(const Copy *copy, PackageWriter *writer, uint32_t *checksum, Error *error)
{
    *checksum = 0;
    for (uint64_t at = 0; at < copy->size; at += PACKAGE_PIECE_SIZE) {
        if (!pp_keep_going(copy->stop, error))
            return false;

        const Bytes piece = {copy->piece, (size_t)MIN(copy->size - at, PACKAGE_PIECE_SIZE)};
        if (!copy->read(copy->file, at, copy->piece, piece.size, error))
            return false;

        *checksum = add_to_checksum(*checksum, piece);
        if (writer && !write_bytes(writer, piece, error))
            return false;
    }
    return true;
}

static bool copy_entry(PackageWriter *writer, const char *name, const Copy *copy, Error *error)
{
    uint32_t checksum;
    if (!read_through(copy, NULL, &checksum, error))
        return false;
    if (!begin_entry(writer, name, copy->size, checksum, error))
        return false;
    if (copy->size <= PACKAGE_PIECE_SIZE)
        return write_bytes(writer, (Bytes){copy->piece, (size_t)copy->size}, error);

    uint32_t checksum_written;
    if (!read_through(copy, writer, &checksum_written, error))
        return false;
    if (checksum_written != checksum)
        return FAIL(error, PIPEPREP_ERROR_FILE, "it changed while it was being read");
    return true;
}

bool pp_package_add_file(PackageWriter *writer, const char *name, ReadPart *read, void *file, uint64_t size,
                         const atomic_bool *stop, Error *error)
{
    uint8_t *piece = malloc((size_t)MIN(size, PACKAGE_PIECE_SIZE) + 1);
    if (!piece)
        return FAIL_MEMORY(error);

    const bool ok = copy_entry(writer, name, &(Copy){read, file, size, piece, stop}, error);
    free(piece);
    return ok;
}

/* These follow the directory, which starts at `directory_at`. */
static void append_zip64_end(Buffer *out, const PackageWriter *writer, uint64_t directory_at)
{
    pp_append_text(out, ZIP64_END);
    pp_append_le(out, ZIP64_END_REST, 8);
    pp_append_le(out, MADE_ON_UNIX | ZIP64_VERSION, 2);
    pp_append_le(out, ZIP64_VERSION, 2);
    pp_append_le(out, 0, 4);               /* this disk */
    pp_append_le(out, 0, 4);               /* the directory's disk */
    pp_append_le(out, writer->entries, 8); /* on this disk */
    pp_append_le(out, writer->entries, 8);
    pp_append_le(out, writer->directory.size, 8);
    pp_append_le(out, directory_at, 8);

    pp_append_text(out, ZIP64_LOCATOR);
    pp_append_le(out, 0, 4); /* the disk of the record above */
    pp_append_le(out, directory_at + writer->directory.size, 8);
    pp_append_le(out, 1, 4); /* disks */
}

static void append_end(Buffer *out, const PackageWriter *writer, uint64_t directory_at)
{
    const bool is_long = writer->entries >= SEE_ZIP64_COUNT;
    const bool is_large = writer->directory.size >= writer->zip64_from;
    const bool is_far = directory_at >= writer->zip64_from;
    if (is_long || is_large || is_far)
        append_zip64_end(out, writer, directory_at);

    const uint64_t entries = is_long ? SEE_ZIP64_COUNT : writer->entries;
    pp_append_text(out, END);
    pp_append_le(out, 0, 2);       /* this disk */
    pp_append_le(out, 0, 2);       /* the directory's disk */
    pp_append_le(out, entries, 2); /* on this disk */
    pp_append_le(out, entries, 2);
    pp_append_le(out, is_large ? SEE_ZIP64 : writer->directory.size, 4);
    pp_append_le(out, is_far ? SEE_ZIP64 : directory_at, 4);
    pp_append_le(out, 0, 2); /* the comment's length */
}

bool pp_package_writer_finish(PackageWriter *writer, Error *error)
{
    const uint64_t directory_at = writer->written;
    if (!write_bytes(writer, buffer_bytes(&writer->directory), error))
        return false;

    Buffer end = {0};
    append_end(&end, writer, directory_at);
    return write_and_free(writer, &end, error);
}
