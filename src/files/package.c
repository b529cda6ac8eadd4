#include "files/package.h"

#include "base/map.h"
#include "base/path.h"
#include "files/zip_file.h"
#include "files/zip_headers.h"
#include "os/thread.h"

/* The most that deflate can pack. A larger claim is false, and is refused before anything is allocated for it. */
enum { MOST_COMPRESSION = 1032 };

enum { LONGEST_NAME = 4096, DEEPEST_ENTRY = 256, MOST_FOLDERS = 65536 };

/* The lock is let go after this many bytes, so that one large file does not hold up the other threads. */
enum { READ_STEP = 1 << 20 };

typedef struct {
    const char *name; /* the last part of its path */
    bool is_folder, is_stored;
    uint64_t index, size;
    size_t first_child, next_sibling;
} Entry;

struct Package {
    Lock lock; /* guards `file`; the rest does not change once the package is open */
    ZipFile file;
    ZipDirectory directory; /* empty unless headers are checked */
    LIST(Entry) entries;
    size_t folder_count;
    PackageQuirks quirks;
    Map by_path;
    Arena arena;
};

struct PackageFile {
    Package *package;
    const Entry *entry;
    zip_file_t *stream;
    uint64_t position;
    bool is_header_checked;
};

static const Entry *find(const Package *package, const char *path)
{
    const size_t index = pp_map_get(&package->by_path, bytes_of(path));
    return index == NOT_FOUND ? NULL : &package->entries.items[index];
}

static size_t name_start(Bytes path)
{
    size_t start = path.size;
    while (start > 0 && path.data[start - 1] != '/')
        start--;
    return start;
}

/* Adds the entry and the folders above it, which a ZIP need not list. `path` must last as long as the package. */
static bool add_entry(Package *package, Bytes path, Entry entry, size_t *index, Error *error)
{
    *index = pp_map_get(&package->by_path, path);
    if (*index != NOT_FOUND) {
        if (entry.is_folder && package->entries.items[*index].is_folder)
            return true;
        return FAIL_FORMAT(error, "the package holds '%.*s' twice", (int)path.size, (const char *)path.data);
    }
    if (entry.is_folder && ++package->folder_count > MOST_FOLDERS)
        return FAIL_LIMIT(error, "the package holds more folders than the limit of %d", MOST_FOLDERS);

    const size_t start = name_start(path);
    const Bytes folder = bytes_slice(path, 0, start ? start - 1 : 0);
    size_t parent = NOT_FOUND;
    if (path.size && !add_entry(package, folder, (Entry){.is_folder = true}, &parent, error))
        return false;

    *index = package->entries.count;
    entry.name = pp_arena_copy(&package->arena, bytes_from(path, start));
    entry.first_child = NOT_FOUND;
    entry.next_sibling = parent == NOT_FOUND ? NOT_FOUND : package->entries.items[parent].first_child;
    if (!entry.name || !PUSH(package->entries, entry) || !pp_map_put(&package->by_path, path, *index))
        return FAIL_MEMORY(error);

    if (parent != NOT_FOUND)
        package->entries.items[parent].first_child = *index;
    return true;
}

/* Gives a stored name single forward slashes and no "." parts. */
static bool tidy_name(const char *stored, Buffer *path, Error *error)
{
    if (strlen(stored) > LONGEST_NAME)
        return FAIL_LIMIT(error, "the entry '%.60s...' has a name longer than the limit of %d bytes", stored,
                          LONGEST_NAME);
    if (strspn(stored, "/\\") > 0 || pp_path_starts_with_drive(stored))
        return FAIL_FORMAT(error, "the entry '%s' escapes from the package", stored);

    size_t depth = 0;
    Bytes part;
    for (const char *rest = stored; pp_path_next_spelled(&rest, &part);) {
        if (is_parent_name(part))
            return FAIL_FORMAT(error, "the entry '%s' escapes from the package", stored);
        if (++depth > DEEPEST_ENTRY)
            return FAIL_LIMIT(error, "the entry '%.60s...' is deeper than the limit of %d folders", stored,
                              DEEPEST_ENTRY);
        if (!is_own_name(part))
            pp_path_push(path, part);
    }
    return buffer_ok(path, error);
}

static void note_quirks(PackageQuirks *quirks, const zip_stat_t *listed, const char *tidied)
{
    if (!quirks->compressed_entry && listed->comp_method != ZIP_CM_STORE)
        quirks->compressed_entry = listed->name;

    /* A folder's name ends in one slash. */
    Bytes name = bytes_of(listed->name);
    if (name.size > 0 && name.data[name.size - 1] == '/')
        name.size--;
    if (!quirks->untidy_entry && !bytes_equal(name, bytes_of(tidied)))
        quirks->untidy_entry = listed->name;
}

static bool add_listed(Package *package, const zip_stat_t *listed, Error *error)
{
    Buffer tidied = {0};
    if (!tidy_name(listed->name, &tidied, error)) {
        pp_buffer_free(&tidied);
        return false;
    }
    const char *path = pp_arena_adopt(&package->arena, &tidied);
    if (!path)
        return FAIL_MEMORY(error);

    note_quirks(&package->quirks, listed, path);
    const Entry entry = {.is_folder = !*path || strchr("/\\", listed->name[strlen(listed->name) - 1]),
                         .is_stored = listed->comp_method == ZIP_CM_STORE,
                         .index = listed->index,
                         .size = listed->size};
    size_t index;
    return add_entry(package, bytes_of(path), entry, &index, error);
}

static bool list_entries(Package *package, Error *error)
{
    size_t top;
    if (!add_entry(package, bytes_of(""), (Entry){.is_folder = true}, &top, error))
        return false;

    zip_t *zip = package->file.zip;
    const zip_int64_t count = zip_get_num_entries(zip, 0);
    uint64_t unclaimed = package->file.input.info.size;
    for (zip_int64_t i = 0; i < count; i++) {
        zip_stat_t listed;
        if (zip_stat_index(zip, (zip_uint64_t)i, ZIP_FL_ENC_GUESS, &listed) != 0)
            return pp_zip_fail(&package->file, zip_get_error(zip), "cannot read the package", error);
        if (listed.comp_size > unclaimed || listed.size / MOST_COMPRESSION > listed.comp_size)
            return FAIL_FORMAT(error, "the entry '%s' claims more than the package holds", listed.name);
        if (!add_listed(package, &listed, error))
            return false;
        unclaimed -= listed.comp_size;
    }
    return true;
}

Package *pp_package_open(const char *path, Error *error)
{
    Package *package = calloc(1, sizeof *package);
    if (!package) {
        (void)FAIL_MEMORY(error);
        return NULL;
    }

    pp_lock_init(&package->lock);
    if (pp_zip_open(&package->file, path, error) && list_entries(package, error))
        return package;

    pp_package_close(package);
    return NULL;
}

bool pp_package_check_headers(Package *package, Error *error)
{
    const uint64_t count = (uint64_t)zip_get_num_entries(package->file.zip, 0);
    return pp_zip_directory_read(&package->directory, &package->file.input, count, error);
}

void pp_package_close(Package *package)
{
    if (!package)
        return;

    pp_zip_close(&package->file);
    pp_zip_directory_free(&package->directory);
    pp_lock_free(&package->lock);
    free(package->entries.items);
    pp_map_free(&package->by_path);
    pp_arena_free(&package->arena);
    free(package);
}

/* libzip does not tell an entry's flags. A program that streams does so for every entry, so the first stands for all.
 */
static bool starts_with_streamed_entry(const InputFile *input)
{
    enum { FLAGS_AT = 6, HAS_DESCRIPTOR = 0x08 };

    uint8_t header[FLAGS_AT + 2];
    Error ignored;
    if (!pp_input_read(input, 0, header, sizeof header, &ignored))
        return false;
    return memcmp(header, "PK\3\4", 4) == 0 && (header[FLAGS_AT] & HAS_DESCRIPTOR) != 0;
}

PackageQuirks pp_package_quirks(const Package *package)
{
    PackageQuirks quirks = package->quirks;
    quirks.is_streamed = starts_with_streamed_entry(&package->file.input);
    return quirks;
}

FileInfo pp_package_info(const Package *package, const char *name)
{
    const Entry *entry = find(package, name);
    if (!entry)
        return (FileInfo){.kind = FILE_MISSING};
    return (FileInfo){.kind = entry->is_folder ? FILE_FOLDER : FILE_REGULAR, .size = entry->size};
}

bool pp_package_starts_with(const Package *package, const char *name)
{
    const Entry *entry = find(package, name);
    return entry && !entry->is_folder && entry->index == 0;
}

bool pp_package_list(const Package *package, const char *folder, Strings *names, Error *error)
{
    const Entry *entry = find(package, folder);
    size_t child = entry ? entry->first_child : NOT_FOUND;
    for (; child != NOT_FOUND; child = package->entries.items[child].next_sibling)
        if (!PUSH(*names, package->entries.items[child].name))
            return FAIL_MEMORY(error);

    SORT(*names, pp_compare_strings);
    return true;
}

/* Goes to the entry's first byte. */
static bool restart(PackageFile *file, Error *error)
{
    Package *package = file->package;
    pp_lock(&package->lock);
    if (file->stream)
        zip_fclose(file->stream);
    file->stream = zip_fopen_index(package->file.zip, file->entry->index, 0);
    if (!file->stream)
        pp_zip_fail(&package->file, zip_get_error(package->file.zip), "cannot open", error);
    pp_unlock(&package->lock);

    file->position = 0;
    return file->stream != NULL;
}

static bool check_header(PackageFile *file, Error *error)
{
    Package *package = file->package;
    if (file->is_header_checked || file->entry->index >= package->directory.headers.count)
        return true;

    pp_lock(&package->lock);
    const Bytes listed = package->directory.headers.items[file->entry->index];
    file->is_header_checked = pp_zip_check_header(&package->file.input, listed, error);
    pp_unlock(&package->lock);
    return file->is_header_checked;
}

/* Callers take a file that does not open for a missing one, so damage is left for the first read to find. An empty
 * file may never be read. */
static bool open_entry(PackageFile *file, Error *error)
{
    if (file->entry->size == 0 && !check_header(file, error))
        return false;
    return restart(file, error);
}

PackageFile *pp_package_file_open(Package *package, const char *name, Error *error)
{
    const Entry *entry = find(package, name);
    if (!entry || entry->is_folder) {
        pp_set_error(error, PIPEPREP_ERROR_FILE, "cannot open: the package has no such file");
        return NULL;
    }

    PackageFile *file = malloc(sizeof *file);
    if (!file) {
        (void)FAIL_MEMORY(error);
        return NULL;
    }

    *file = (PackageFile){.package = package, .entry = entry};
    if (open_entry(file, error))
        return file;
    free(file);
    return NULL;
}

static bool fail_as_damaged(PackageFile *file, Error *error)
{
    return pp_zip_fail(&file->package->file, zip_file_get_error(file->stream), "damaged in the package", error);
}

/* Asks for `size` bytes, and fails unless exactly `expected` come. */
static bool read_step(PackageFile *file, void *to, size_t size, size_t expected, Error *error)
{
    pp_lock(&file->package->lock);
    const bool ok = zip_fread(file->stream, to, size) == (zip_int64_t)expected;
    if (!ok)
        fail_as_damaged(file, error);
    pp_unlock(&file->package->lock);

    file->position += expected;
    return ok;
}

static bool seek_stored(PackageFile *file, uint64_t at, Error *error)
{
    pp_lock(&file->package->lock);
    const bool ok = zip_fseek(file->stream, (zip_int64_t)at, SEEK_SET) == 0;
    if (!ok)
        fail_as_damaged(file, error);
    pp_unlock(&file->package->lock);

    file->position = at;
    return ok;
}

static bool move_to(PackageFile *file, uint64_t at, Error *error)
{
    const bool must_restart = !file->stream || at < file->position;
    if (must_restart && !restart(file, error))
        return false;
    if (file->entry->is_stored && at != file->position)
        return seek_stored(file, at, error);

    while (file->position < at) {
        uint8_t skipped[16384];
        const size_t size = (size_t)MIN(at - file->position, sizeof skipped);
        if (!read_step(file, skipped, size, size, error))
            return false;
    }
    return true;
}

bool pp_package_file_read_at(PackageFile *file, uint64_t at, void *to, size_t size, Error *error)
{
    if (at > file->entry->size || size > file->entry->size - at)
        return FAIL_FORMAT(error, "the file ends too soon");
    if (!check_header(file, error))
        return false;
    if (!move_to(file, at, error))
        return false;

    for (size_t done = 0; done < size; done += READ_STEP) {
        const size_t step = MIN(size - done, READ_STEP);
        if (!read_step(file, (uint8_t *)to + done, step, step, error))
            return false;
    }
    if (file->position < file->entry->size)
        return true;

    /* libzip checks the CRC when a read meets the end. */
    uint8_t beyond;
    return read_step(file, &beyond, 1, 0, error);
}

void pp_package_file_close(PackageFile *file)
{
    pp_lock(&file->package->lock);
    if (file->stream)
        zip_fclose(file->stream);
    pp_unlock(&file->package->lock);
    free(file);
}
