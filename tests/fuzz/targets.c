#include "targets.h"

#include "audio/read/riff.h"
#include "base/escape.h"
#include "base/text.h"
#include "files/package.h"
#include "files/path_list.h"
#include "filter/tap_text.h"
#include "instrument/formats.h"
#include "sample/sample.h"

#include <stdio.h>
#include <sys/mman.h>
#include <unistd.h>

#define REQUIRE(condition)                                                                                             \
    ((condition) ? (void)0 : (fprintf(stderr, "%s:%d: broken: %s\n", __FILE__, __LINE__, #condition), abort()))

/* Silence packs so well that a few bytes can honestly hold minutes of it. That would only slow the search. */
enum { MOST_SAMPLES = 1 << 16 };

static bool is_small(Bytes input)
{
    Source source;
    Warnings warnings = {0};
    Error error;
    const bool small = !pp_source_open(&source, input, &warnings, &error) ||
                       source.pcm.frames * MAX(source.pcm.channels, 1) <= MOST_SAMPLES;
    pp_source_close(&source);
    pp_warnings_free(&warnings);
    return small;
}

/* Whatever is accepted must become a file that reads back with the same shape and markers. */
static bool fuzz_sample(Bytes input)
{
    static Converter *converter;
    REQUIRE(converter || pipeprep_converter_new(NULL, &converter, NULL) == PIPEPREP_OK);
    if (!is_small(input))
        return false;
    const Recipe recipe = pp_default_recipe(converter);
    Workspace workspace = {0};
    Prepared prepared = {0};
    Error error;
    Sample *source = pp_sample_inspect(&workspace, input, NULL, &error);
    Sample *output = source && source->info.frames * source->info.channels <= MOST_SAMPLES
                         ? pp_sample_convert(&recipe, &workspace, &prepared, input, NULL, &error)
                         : NULL;
    if (output) {
        REQUIRE(output->info.frames == source->info.frames && output->info.channels == source->info.channels);
        REQUIRE(output->info.loop_count == source->info.loop_count);
        REQUIRE(output->info.cue_count == source->info.cue_count);
        REQUIRE(le32(output->image.data + 4) == output->image.size - 8);
    }
    const bool accepted = output != NULL;
    pipeprep_sample_free(source);
    pipeprep_sample_free(output);
    pp_prepared_free(&prepared);
    pp_workspace_free(&workspace);
    return accepted;
}

bool fuzz_wave(Bytes input)
{
    return pp_riff_recognise(input) && fuzz_sample(input);
}

bool fuzz_aiff(Bytes input)
{
    return bytes_have(input, 0, "FORM") && fuzz_sample(input);
}

bool fuzz_flac(Bytes input)
{
    return (bytes_have(input, 0, "fLaC") || bytes_have(input, 0, "ID3")) && fuzz_sample(input);
}

bool fuzz_wavpack(Bytes input)
{
    return bytes_have(input, 0, "wvpk") && fuzz_sample(input);
}

bool fuzz_taps(Bytes input)
{
    Taps taps;
    Error error;
    if (!pp_taps_from_text(input, &taps, &error))
        return false;
    REQUIRE(taps.count % 2 == 1 && taps.values[0] == taps.values[taps.count - 1]);
    pp_taps_free(&taps);
    return true;
}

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

/* Form feeds divide the input into files. The first is the top, and "1", "2" and "3" name the others. */
static bool include_part(void *context, const char *path, const char **file, Bytes *content, Error *error)
{
    static const char *const names[] = {"0", "1", "2", "3"};
    Bytes rest = *(const Bytes *)context;
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        *file = names[i];
        *content = pp_before(rest, '\f');
        if (strcmp(path, names[i]) == 0)
            return true;
        rest = bytes_from(rest, MIN(content->size + 1, rest.size));
    }
    return FAIL(error, PIPEPREP_ERROR_FILE, "no such file");
}

static bool fuzz_definition(const char *kind, Bytes text, const Surroundings *surroundings)
{
    Definition definition;
    Error error;
    const bool accepted = pp_definition_parse(&definition, pp_definition_format(kind), text, "0", surroundings, &error);
    pp_definition_free(&definition);
    return accepted;
}

bool fuzz_organ(Bytes input)
{
    return fuzz_definition("a.organ", input, NULL);
}

bool fuzz_sfz(Bytes input)
{
    const Surroundings surroundings = {.includer = {include_part, &input}};
    return fuzz_definition("a.sfz", pp_before(input, '\f'), &surroundings);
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
    if (package)
        read_everything(package, "", 0);
    pp_package_close(package);
    close(descriptor);
    return accepted;
}
