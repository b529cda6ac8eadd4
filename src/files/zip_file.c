#include "files/zip_file.h"

enum { SMALLEST_DIRECTORY_ENTRY = 46 };

static zip_int64_t read_source(ZipFile *file, void *to, uint64_t wanted)
{
    const size_t size = (size_t)MIN(wanted, file->input.info.size - file->position);
    if (!pp_input_read(&file->input, file->position, to, size, &file->read_error)) {
        zip_error_set(&file->zip_error, ZIP_ER_READ, 0);
        return -1;
    }

    file->position += size;
    return (zip_int64_t)size;
}

static zip_int64_t seek_source(ZipFile *file, void *request, uint64_t request_size)
{
    const zip_int64_t position =
        zip_source_seek_compute_offset(file->position, file->input.info.size, request, request_size, &file->zip_error);
    if (position < 0)
        return -1;

    file->position = (uint64_t)position;
    return 0;
}

static zip_int64_t describe_source(const ZipFile *file, zip_stat_t *status)
{
    zip_stat_init(status);
    status->size = file->input.info.size;
    status->valid = ZIP_STAT_SIZE;
    return sizeof *status;
}

static zip_int64_t serve_libzip(void *context, void *data, zip_uint64_t size, zip_source_cmd_t command)
{
    ZipFile *file = context;
    switch (command) {
    case ZIP_SOURCE_SUPPORTS: return ZIP_SOURCE_SUPPORTS_SEEKABLE;
    case ZIP_SOURCE_STAT: return describe_source(file, data);
    case ZIP_SOURCE_READ: return read_source(file, data, size);
    case ZIP_SOURCE_SEEK: return seek_source(file, data, size);
    case ZIP_SOURCE_TELL: return (zip_int64_t)file->position;
    case ZIP_SOURCE_ERROR: return zip_error_to_data(&file->zip_error, data, size);
    case ZIP_SOURCE_OPEN: file->position = 0; return 0;
    default: return 0;
    }
}

static bool check_claim(uint64_t entries, uint64_t directory_size, Error *error)
{
    if (directory_size > ZIP_LARGEST_DIRECTORY || entries > ZIP_LARGEST_DIRECTORY / SMALLEST_DIRECTORY_ENTRY)
        return FAIL_LIMIT(error, "the package's list of files is larger than the limit of %d MiB",
                          ZIP_LARGEST_DIRECTORY >> 20);
    return true;
}

/* `at` is that of an end record. In ZIP64, the locator before it points to the true figures. */
static bool check_end_record(const InputFile *input, Bytes tail, size_t at, Error *error)
{
    if (at < ZIP_LOCATOR_SIZE || !bytes_have(tail, at - ZIP_LOCATOR_SIZE, "PK\6\7")) {
        const uint64_t directory_size = le32(tail.data + at + 12);
        if (directory_size > input->info.size)
            return true;
        return check_claim(0, directory_size, error);
    }

    uint8_t end64[ZIP_END64_SIZE];
    const uint64_t end64_at = le64(tail.data + at - ZIP_LOCATOR_SIZE + 8);
    if (end64_at > input->info.size || input->info.size - end64_at < sizeof end64)
        return true;
    if (!pp_input_read(input, end64_at, end64, sizeof end64, error))
        return false;
    return check_claim(le64(end64 + 32), le64(end64 + 40), error);
}

/* Looks at the size of the directory before libzip allocates for it. Any other fault is left for libzip to name. */
static bool check_directory_size(const InputFile *input, Error *error)
{
    const size_t size = (size_t)MIN(input->info.size, ZIP_LONGEST_TAIL);
    uint8_t *tail = malloc(size + 1);
    if (!tail)
        return FAIL_MEMORY(error);

    bool ok = pp_input_read(input, input->info.size - size, tail, size, error);
    for (size_t at = 0; ok && at + ZIP_END_SIZE <= size; at++) {
        const bool ends_the_file = at + ZIP_END_SIZE + le16(tail + at + 20) == size;
        if (ends_the_file && memcmp(tail + at, "PK\5\6", 4) == 0)
            ok = check_end_record(input, (Bytes){tail, size}, at, error);
    }

    free(tail);
    return ok;
}

static bool read_directory(ZipFile *file, Error *error)
{
    zip_error_t cause;
    zip_error_init(&cause);
    zip_source_t *source = zip_source_function_create(serve_libzip, file, &cause);
    if (source)
        file->zip = zip_open_from_source(source, ZIP_RDONLY, &cause);

    if (!file->zip) {
        zip_source_free(source);
        pp_zip_fail(file, &cause, "cannot read the package", error);
    }
    zip_error_fini(&cause);
    return file->zip != NULL;
}

bool pp_zip_open(ZipFile *file, const char *path, Error *error)
{
    *file = (ZipFile){0};
    zip_error_init(&file->zip_error);
    if (!pp_input_open(&file->input, path, error))
        return false;
    if (check_directory_size(&file->input, error) && read_directory(file, error))
        return true;

    pp_input_close(&file->input);
    return false;
}

void pp_zip_close(ZipFile *file)
{
    if (!file->zip)
        return;

    zip_discard(file->zip);
    zip_error_fini(&file->zip_error);
    pp_input_close(&file->input);
    file->zip = NULL;
}

bool pp_zip_fail(ZipFile *file, zip_error_t *cause, const char *action, Error *error)
{
    if (file->read_error.status != PIPEPREP_OK) {
        *error = file->read_error;
        file->read_error.status = PIPEPREP_OK;
        return false;
    }

    const int code = zip_error_code_zip(cause);
    if (code == ZIP_ER_MEMORY)
        return FAIL_MEMORY(error);
    if (code == ZIP_ER_OK)
        return FAIL_FORMAT(error, "%s: its length is not as listed", action);
    return FAIL_FORMAT(error, "%s: %s", action, zip_error_strerror(cause));
}
