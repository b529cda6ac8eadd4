#include "files/package.h"

#include "base/map.h"
#include "base/path.h"

#include <errno.h>
#include <zip.h>

/* The most that deflate can pack. A larger claim is false, and is refused before anything is allocated for it. */
enum { MOST_COMPRESSION = 1032 };

typedef struct {
    const char *name;
    bool is_folder;
    uint64_t index, size;
    size_t first_child, next_sibling;
} Entry;

struct Package {
    zip_t *zip;
    LIST(Entry) entries;
    Map by_name;
    Arena arena;
};

static const Entry *find(const Package *package, Bytes name)
{
    const size_t index = pp_map_get(&package->by_name, name);
    return index < package->entries.count ? &package->entries.items[index] : NULL;
}

static bool add_entry(Package *package, Bytes name, Entry entry, Error *error)
{
    const Entry *known = find(package, name);
    if (known)
        return (known->is_folder && entry.is_folder) || FAIL_FORMAT(error, "the package holds '%s' twice", known->name);
    entry.name = pp_arena_copy(&package->arena, name);
    if (!entry.name)
        return FAIL_MEMORY(error);
    Entry *parent = (Entry *)find(package, pp_path_folder(entry.name));
    entry.first_child = NOT_FOUND;
    entry.next_sibling = parent ? parent->first_child : NOT_FOUND;
    if (parent)
        parent->first_child = package->entries.count;
    return (PUSH(package->entries, entry) &&
            pp_map_put(&package->by_name, bytes_of(entry.name), package->entries.count - 1)) ||
           FAIL_MEMORY(error);
}

/* Adds the entry and the folders above it, which a ZIP need not list. */
static bool add_path(Package *package, char *stored, const zip_stat_t *status, Error *error)
{
    for (char *backslash; (backslash = strchr(stored, '\\'));)
        *backslash = '/';
    Buffer name = {0};
    Bytes component;
    bool ok = true;
    for (Bytes rest = bytes_of(stored); ok && pp_path_next(&rest, &component);) {
        if (stored[0] == '/' || bytes_equal(component, bytes_of("..")))
            ok = FAIL_FORMAT(error, "the entry '%s' escapes from the package", stored);
        if (!ok || bytes_equal(component, bytes_of(".")))
            continue;
        pp_path_push(&name, component);
        const Entry entry = {.is_folder = rest.size > 0, .index = status->index, .size = status->size};
        ok = buffer_ok(&name, error) && add_entry(package, buffer_bytes(&name), entry, error);
    }
    pp_buffer_free(&name);
    return ok;
}

static bool read_directory(Package *package, uint64_t package_size, Error *error)
{
    const zip_int64_t count = zip_get_num_entries(package->zip, 0);
    bool ok = add_entry(package, bytes_of(""), (Entry){.is_folder = true}, error);
    for (zip_int64_t i = 0; ok && i < count; i++) {
        zip_stat_t status;
        if (zip_stat_index(package->zip, (zip_uint64_t)i, ZIP_FL_ENC_GUESS, &status) != 0)
            return FAIL_FORMAT(error, "cannot read the package: %s", zip_strerror(package->zip));
        if (status.comp_size > package_size || status.size / MOST_COMPRESSION > status.comp_size)
            return FAIL_FORMAT(error, "the entry '%s' claims more than the package holds", status.name);
        char *name = pp_arena_copy(&package->arena, bytes_of(status.name));
        ok = (name || FAIL_MEMORY(error)) && add_path(package, name, &status, error);
    }
    return ok;
}

static bool open_zip(Package *package, const char *path, Error *error)
{
    InputFile file;
    if (!pp_input_open(&file, path, error))
        return false;
    int code = 0;
    package->zip = zip_fdopen(file.descriptor, 0, &code);
    if (package->zip)
        return read_directory(package, file.info.size, error);
    pp_input_close(&file);
    zip_error_t cause;
    zip_error_init_with_code(&cause, code);
    pp_set_error(error, PIPEPREP_ERROR_FORMAT, "cannot read the package: %s", zip_error_strerror(&cause));
    zip_error_fini(&cause);
    return false;
}

Package *pp_package_open(const char *path, Error *error)
{
    Package *package = calloc(1, sizeof *package);
    if ((package || FAIL_MEMORY(error)) && open_zip(package, path, error))
        return package;
    pp_package_close(package);
    return NULL;
}

void pp_package_close(Package *package)
{
    if (!package)
        return;
    if (package->zip)
        zip_discard(package->zip);
    free(package->entries.items);
    pp_map_free(&package->by_name);
    pp_arena_free(&package->arena);
    free(package);
}

FileInfo pp_package_info(const Package *package, const char *name)
{
    const Entry *entry = find(package, bytes_of(name));
    return entry ? (FileInfo){.kind = entry->is_folder ? FILE_FOLDER : FILE_REGULAR, .size = entry->size}
                 : (FileInfo){.failure = ENOENT};
}

bool pp_package_list(const Package *package, const char *folder, Strings *names, Error *error)
{
    const Entry *entry = find(package, bytes_of(folder));
    for (size_t child = entry ? entry->first_child : NOT_FOUND; child != NOT_FOUND;
         child = package->entries.items[child].next_sibling)
        if (!PUSH(*names, pp_path_name(package->entries.items[child].name)))
            return FAIL_MEMORY(error);
    SORT(*names, pp_compare_strings);
    return true;
}

PackageFile *pp_package_file_open(Package *package, const char *name, Error *error)
{
    const Entry *entry = find(package, bytes_of(name));
    const bool is_file = entry && !entry->is_folder;
    PackageFile *file = is_file ? zip_fopen_index(package->zip, entry->index, 0) : NULL;
    if (!file)
        pp_set_error(error, PIPEPREP_ERROR_FILE, "cannot open: %s",
                     is_file ? zip_strerror(package->zip) : "the package has no such file");
    return file;
}

bool pp_package_file_read(PackageFile *file, void *to, size_t size, bool last, Error *error)
{
    uint8_t beyond;
    if (zip_fread(file, to, size) == (zip_int64_t)size && (!last || zip_fread(file, &beyond, 1) == 0))
        return true;
    const bool explained = zip_error_code_zip(zip_file_get_error(file)) != ZIP_ER_OK;
    return FAIL_FORMAT(error, "damaged in the package: %s",
                       explained ? zip_file_strerror(file) : "its length is not as listed");
}

void pp_package_file_close(PackageFile *file)
{
    zip_fclose(file);
}
