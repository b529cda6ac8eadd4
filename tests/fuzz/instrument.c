#include "targets.h"

#include "base/path.h"
#include "base/text.h"
#include "instrument/formats.h"
#include "instrument/organ_index.h"
#include "instrument/rewrite.h"
#include "instrument/settings.h"

#include <math.h>

static const FrameMap halving = {.rate = 48000, .new_rate = 24000, .frames = 10000, .new_frames = 5000};

/* Other names may be impossible to write, and then a refusal is right. */
static bool is_plain_path(const char *path)
{
    for (const char *at = path; *at; at++)
        if (!is_letter(*at) && !is_digit(*at) && !strchr("./\\_-", *at))
            return false;
    return true;
}

static bool has_plain_paths(const Definition *definition)
{
    for (size_t i = 0; i < definition->references.count; i++)
        if (!is_plain_path(definition->references.items[i].path))
            return false;
    return true;
}

/* Each file meets another fate, so that regions which inherit one value come to disagree about it. */
static Replacement replacement_for(const Reference *reference, size_t index, bool may_rename, Arena *arena)
{
    Replacement replacement = {.is_converted = true, .has_key = true, .key = 60};
    if (index % 3 != 1)
        replacement.map = &halving;
    if (!may_rename || index % 4 == 2)
        return replacement;

    const int stem = (int)(pp_path_extension(reference->path) - reference->path);
    const char *folder = index % 4 == 3 ? "c\xC5\x93ur/" : "";
    replacement.path = pp_arena_format(arena, "%s%.*s.wv", folder, stem, reference->path);
    REQUIRE(replacement.path);
    return replacement;
}

/* Rewriting checks its own result by parsing it again, so here it only has to succeed. */
static bool rewrite(const Definition *definition, const Definition *voices_from, bool may_rename)
{
    Arena arena = {0};
    double *scales = pp_arena_take(&arena, (voices_from->voices.count + 1) * sizeof *scales);
    Replacement *replacements = pp_arena_take(&arena, (definition->references.count + 1) * sizeof *replacements);
    REQUIRE(scales && replacements);

    for (size_t i = 0; i < voices_from->voices.count; i++)
        scales[i] = fmax(0.1, voices_from->voices.items[i].least_scale);
    for (size_t i = 0; i < definition->references.count; i++)
        replacements[i] = replacement_for(&definition->references.items[i], i, may_rename, &arena);

    Buffer text = {0};
    Error error;
    const bool ok = pp_rewrite_definition(definition, &(Changes){scales, replacements}, &text, &error);
    if (!ok && getenv("PIPEPREP_FUZZ_EXPLAIN"))
        fprintf(stderr, "%s\n", error.message);

    pp_buffer_free(&text);
    pp_arena_free(&arena);
    return ok;
}

static void require_rewriting(const Definition *definition)
{
    REQUIRE(rewrite(definition, definition, false));

    const bool was_renamed = rewrite(definition, definition, true);
    REQUIRE(was_renamed || !has_plain_paths(definition));
}

static bool parse(Definition *definition, const char *kind, Bytes text, const Surroundings *surroundings)
{
    Error error;
    const bool accepted = pp_definition_parse(definition, pp_definition_format(kind), text, "0", surroundings, &error);
    REQUIRE(accepted == (definition->fault == FAULT_NONE));
    return accepted;
}

/* The input serves as an organ, and as that organ's settings too. */
bool fuzz_organ(Bytes input)
{
    Definition organ, settings = {0};
    const bool accepted = parse(&organ, "a.organ", input, NULL);
    if (accepted)
        require_rewriting(&organ);

    if (accepted && parse(&settings, "a.cmb", input, NULL)) {
        Error error;
        REQUIRE(pp_settings_attach(&settings, &organ, &error));
        REQUIRE(rewrite(&settings, &organ, false));
    }

    /* A check reads more values, and refuses no more than a conversion does. */
    Definition checked;
    const bool is_checked = parse(&checked, "a.organ", input, &(Surroundings){.is_for_check = true});
    REQUIRE(is_checked || !accepted);

    pp_definition_free(&checked);
    pp_definition_free(&organ);
    pp_definition_free(&settings);
    return accepted;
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

bool fuzz_sfz(Bytes input)
{
    const Surroundings surroundings = {.includer = {include_part, &input}};
    Definition sfz;
    const bool accepted = parse(&sfz, "a.sfz", pp_before(input, '\f'), &surroundings);
    if (accepted)
        require_rewriting(&sfz);

    pp_definition_free(&sfz);
    return accepted;
}

bool fuzz_bank(Bytes input)
{
    Bank bank = {0};
    Error error;
    const bool accepted = pp_bank_parse(&bank, input, &error);
    for (size_t i = 0; i < bank.variables.count; i++)
        REQUIRE(bank.variables.items[i].name[0] == '$');

    pp_bank_free(&bank);
    return accepted;
}

/* An index that can be written must read back with as many entries. */
bool fuzz_index(Bytes input)
{
    OrganIndex index, again = {0};
    Buffer text = {0};
    Error error;
    const bool accepted = pp_organ_index_parse(&index, input, &error);

    if (accepted && pp_organ_index_write(&index, &text, &error)) {
        REQUIRE(pp_organ_index_parse(&again, buffer_bytes(&text), &error));
        REQUIRE(again.organs.count == index.organs.count);
        REQUIRE(again.dependencies.count == index.dependencies.count);
    }

    pp_buffer_free(&text);
    pp_organ_index_free(&index);
    pp_organ_index_free(&again);
    return accepted;
}
