/* Parses definitions from strings. */
#ifndef PP_TESTS_PARSING_H
#define PP_TESTS_PARSING_H

#include "instrument/formats.h"
#include "support/testing.h"

/* The last definition that was parsed, and the error if it was refused. */
static Definition parsed;
static Error parse_error;

/* `context` is an array of names and texts in turn, which ends with NULL. */
static inline bool read_from_array(void *context, const char *path, const char **file, Bytes *content, Error *error)
{
    for (const char **part = context; part && *part; part += 2) {
        if (strcmp(part[0], path) == 0) {
            *file = part[0];
            *content = bytes_of(part[1]);
            return true;
        }
    }
    return FAIL(error, PIPEPREP_ERROR_FILE, "no such file");
}

static inline bool try_parse(const char *file, Bytes text, const char **includes, const Bank *bank)
{
    const Surroundings surroundings = {.includer = {read_from_array, includes}, .bank = bank};
    pp_definition_free(&parsed);
    return pp_definition_parse(&parsed, pp_definition_format(file), text, file, &surroundings, &parse_error);
}

static inline void parse_with(const char *file, const char *text, const char **includes, const Bank *bank)
{
    CHECK(try_parse(file, bytes_of(text), includes, bank), "refused: %s\n", parse_error.message);
}

static inline void parse(const char *file, const char *text)
{
    parse_with(file, text, NULL, NULL);
}

static inline DefinitionFault fault_of(const char *file, const char *text, const char **includes)
{
    assert_false(try_parse(file, bytes_of(text), includes, NULL));
    return parsed.fault;
}

static inline const Reference *reference(size_t index)
{
    CHECK(index < parsed.references.count, "there are only %zu references\n", parsed.references.count);
    return &parsed.references.items[index];
}

static inline const Voice *voice(size_t index)
{
    CHECK(index < parsed.voices.count, "there are only %zu voices\n", parsed.voices.count);
    return &parsed.voices.items[index];
}

static inline const pipeprep_loop *loop_of(size_t index)
{
    CHECK_THAT(reference(index)->loop_count > 0);
    return &parsed.loops.items[reference(index)->first_loop];
}

static inline const char *warning(size_t index)
{
    CHECK(index < parsed.warnings.lines.count, "there are only %zu warnings\n", parsed.warnings.lines.count);
    return parsed.warnings.lines.items[index];
}

static inline int free_parsed(void **fixture)
{
    (void)fixture;
    pp_definition_free(&parsed);
    return 0;
}

#endif
