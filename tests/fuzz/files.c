#include "targets.h"

#include "base/escape.h"
#include "base/text.h"
#include "files/package.h"
#include "files/path_list.h"

#include <sys/mman.h>
#include <unistd.h>

static bool pretend_exists(const char *path)
{
    return strlen(path) % 5 == 0;
}

static bool check_name(void *context, const char *path, Error *error)
{
    (void)context;
    (void)error;
    Buffer json = {0};
    pp_append_json_string(&json, path);
    for (Bytes rest = buffer_bytes(&json); rest.size;) {
        uint32_t code;
        const size_t length = pp_utf8_next(rest, &code);
        REQUIRE(length && code >= ' ');
        rest = bytes_from(rest, length);
    }
    pp_buffer_free(&json);
    return true;
}

bool fuzz_list(Bytes input)
{
    Error error;
    const PathSink sink = {pretend_exists, check_name, NULL};
    pp_path_list_parse(input, true, sink, &error);
    return pp_path_list_parse(input, false, sink, &error);
}

static void read_everything(Package *package, const char *name, unsigned depth)
{
    Error error;
    Strings names = {0};
    const FileInfo info = pp_package_info(package, name);
    REQUIRE(info.kind != FILE_MISSING && name[0] != '/');
    PackageFile *file = pp_package_file_open(package, name, &error);
    if (file) {
        uint8_t start[256];
        pp_package_file_read_at(file, 0, start, (size_t)MIN(info.size, sizeof start), &error);
        pp_package_file_close(file);
    }
    REQUIRE(pp_package_list(package, name, &names, &error));
    for (size_t i = 0; depth < 32 && i < names.count; i++) {
        Buffer child = {0};
        REQUIRE(strcmp(names.items[i], "..") != 0 && !strchr(names.items[i], '/'));
        pp_append_format(&child, "%s%s%s", name, *name ? "/" : "", names.items[i]);
        read_everything(package, buffer_text(&child), depth + 1);
        pp_buffer_free(&child);
    }
    free(names.items);
}

bool fuzz_package(Bytes input)
{
    const int descriptor = memfd_create("package", 0);
    REQUIRE(descriptor >= 0 && write(descriptor, input.data, input.size) == (ssize_t)input.size);
    char path[40];
    snprintf(path, sizeof path, "/proc/self/fd/%d", descriptor);
    Error error;
    Package *package = pp_package_open(path, &error);
    const bool accepted = package != NULL;
    if (package) {
        pp_package_quirks(package);
        read_everything(package, "", 0);
    }
    if (package && pp_package_check_headers(package, &error))
        read_everything(package, "", 0);
    pp_package_close(package);
    close(descriptor);
    return accepted;
}
