#include "instrument/sfz/parse.h"

#include "instrument/sfz/region.h"
#include "instrument/sfz/syntax.h"
#include "instrument/text_file.h"

#include <math.h>

/* Opcodes are inherited down the first four. */
typedef enum { GLOBAL, MASTER, GROUP, REGION, CONTROL, EFFECT, SAMPLE, CURVE, MIDI, UNKNOWN_HEADER, NO_HEADER } Header;

typedef struct {
    Definition *sfz;
    Header header;
    const SfzToken *header_token;
    Opcodes levels[REGION + 1];
    Control control;
    Map embedded;
    Error *error;
} Reader;

static Header header_named(Bytes name)
{
    static const char *const names[] = {
        [GLOBAL] = "global", [MASTER] = "master", [GROUP] = "group", [REGION] = "region", [CONTROL] = "control",
        [EFFECT] = "effect", [SAMPLE] = "sample", [CURVE] = "curve", [MIDI] = "midi",
    };
    for (Header header = GLOBAL; header < UNKNOWN_HEADER; header++)
        if (bytes_equal(name, bytes_of(names[header])))
            return header;
    return UNKNOWN_HEADER;
}

/* A <sample> may come after the regions that play it. */
static bool find_embedded_samples(Reader *reader, const SfzTokens *tokens)
{
    bool is_in_sample = false;
    for (size_t i = 0; i < tokens->list.count; i++) {
        const SfzToken *token = &tokens->list.items[i];
        if (token->is_header)
            is_in_sample = header_named(token->name) == SAMPLE;
        if (!is_in_sample || token->is_header || !bytes_equal(token->name, bytes_of("name")))
            continue;

        if (!pp_map_put(&reader->embedded, token->value, i))
            return FAIL_MEMORY(reader->error);
    }
    return true;
}

static void add_to_digest(const Reader *reader, const SfzToken *token)
{
    uint64_t digest = digest_step(reader->sfz->digest, token->is_header ? '<' : '=');
    for (size_t i = 0; i < token->name.size; i++)
        digest = digest_step(digest, token->name.data[i]);

    digest = digest_step(digest, 0);
    for (size_t i = 0; i < token->value.size; i++)
        digest = digest_step(digest, token->value.data[i]);
    reader->sfz->digest = digest;
}

static bool end_header(Reader *reader)
{
    if (reader->header == REGION) {
        const Region region = {reader->sfz, reader->header_token, &reader->levels[REGION], &reader->control,
                               &reader->embedded};
        return pp_add_region(&region, reader->error);
    }

    /* A region need not be under a <master> or a <group>, so the levels between hand everything down. */
    for (Header below = reader->header + 1; below < REGION; below++)
        reader->levels[below] = reader->levels[reader->header];
    return true;
}

static void start_header(Reader *reader, const SfzToken *token)
{
    const Header header = header_named(token->name);
    reader->header = header;
    reader->header_token = token;
    add_to_digest(reader, token);

    if (header == GLOBAL) {
        reader->levels[GLOBAL] = (Opcodes){0};
    } else if (header <= REGION) {
        reader->levels[header] = reader->levels[header - 1];
    } else if (header == CONTROL) {
        reader->control.default_path = NULL;
        reader->control.folder_site = NOT_FOUND;
    } else if (header == UNKNOWN_HEADER) {
        pp_warn_in(&reader->sfz->warnings, token->place, "a player skips the unknown header <%.*s> and its opcodes",
                   SHOWN(token->name));
    }
}

static bool read_default_path(Reader *reader, const SfzToken *token)
{
    Definition *sfz = reader->sfz;
    reader->control.default_path = token;
    reader->control.folder_site = sfz->sites.count;

    const Site site = {.kind = SITE_FOLDER,
                       .owner = NOT_FOUND,
                       .place = token->place,
                       .span = token->span,
                       .text = pp_arena_copy(&sfz->arena, token->value)};
    if (!site.text)
        return FAIL_MEMORY(reader->error);
    return pp_add_site(sfz, site, reader->error);
}

static double key_offset(const SfzToken *token)
{
    double number;
    if (!pp_sfz_number(token->value, &number))
        return 0;
    return trunc(fmax(-127, fmin(number, 127)));
}

static bool read_control_opcode(Reader *reader, const SfzToken *token)
{
    if (pp_equal_folded(token->name, "default_path"))
        return read_default_path(reader, token);

    const bool is_image = pp_equal_folded(token->name, "image") || pp_equal_folded(token->name, "image_controls");
    if (is_image && token->value.size)
        return pp_add_sfz_companion(reader->sfz, token, &reader->control, ROLE_PICTURE, reader->error);

    if (pp_equal_folded(token->name, "note_offset"))
        reader->control.note_offset = key_offset(token);
    if (pp_equal_folded(token->name, "octave_offset"))
        reader->control.octave_offset = key_offset(token);
    add_to_digest(reader, token);
    return true;
}

static bool read_opcode(Reader *reader, const SfzToken *token)
{
    Warnings *warnings = &reader->sfz->warnings;
    if (token->undefined.size)
        pp_warn_in(warnings, token->place, "nothing defines the variable %.*s", SHOWN(token->undefined));
    if (reader->header == NO_HEADER)
        pp_warn_in(warnings, token->place, "a player skips %.*s, which comes before any <header>", SHOWN(token->name));

    if (reader->header == CONTROL)
        return read_control_opcode(reader, token);
    if (reader->header == EFFECT && pp_equal_folded(token->name, "impulse") && token->value.size)
        return pp_add_sfz_companion(reader->sfz, token, NULL, ROLE_RAW_AUDIO, reader->error);

    bool may_change = false;
    if (reader->header <= REGION && !pp_note_opcode(&reader->levels[reader->header], token, &may_change, reader->error))
        return false;
    if (!may_change)
        add_to_digest(reader, token);
    return true;
}

static bool read_tokens(Reader *reader, const SfzTokens *tokens)
{
    if (!find_embedded_samples(reader, tokens))
        return false;

    for (size_t i = 0; i < tokens->list.count; i++) {
        const SfzToken *token = &tokens->list.items[i];
        if (token->is_header) {
            if (!end_header(reader))
                return false;
            start_header(reader, token);
        } else if (!read_opcode(reader, token)) {
            return false;
        }
    }
    return end_header(reader);
}

bool pp_parse_sfz(Definition *sfz, Bytes raw, const char *file, const Surroundings *surroundings, Error *error)
{
    if (surroundings->bank && !pp_bank_copy(&sfz->bank, surroundings->bank, error))
        return false;

    SfzTokens tokens = {0};
    Reader reader = {.sfz = sfz, .header = NO_HEADER, .control.folder_site = NOT_FOUND, .error = error};
    bool ok = pp_sfz_scan(sfz, raw, file, &surroundings->includer, &tokens, error);
    if (ok)
        ok = read_tokens(&reader, &tokens);

    pp_map_free(&reader.embedded);
    pp_sfz_tokens_free(&tokens);
    return ok;
}
