#include "instrument/rewrite.h"

#include "instrument/edits.h"
#include "instrument/formats.h"
#include "instrument/organ/gzip.h"

#include <math.h>

#define CANNOT_REWRITE "it cannot be rewritten so that it plays as before: "

/* A gain that was already out of range may stay so, if it gets no worse. */
static bool check_gains(const Edits *edits, Error *error)
{
    const Definition *definition = edits->definition;
    const DefinitionFormat *format = definition->format;

    for (size_t i = 0; i < definition->sites.count; i++) {
        const Site *site = &definition->sites.items[i];
        if (site->kind != SITE_GAIN || site->is_silent)
            continue;

        /* Settings learn only from their organ which of its pipes are read. */
        if (definition->voices.items[site->owner].is_unread)
            continue;

        const double db = pp_new_number(edits, site);
        const bool is_accepted =
            db >= fmin(format->least_db, site->number) && db <= fmax(format->most_db, site->number);
        if (!is_accepted)
            return FAIL_IN(error, site->place, "the gain would be %.2f dB, and the player accepts only %g to %g", db,
                           format->least_db, format->most_db);
    }
    return true;
}

static bool is_separator(char c)
{
    return c == '/' || c == '\\';
}

/* Takes the next name off a path. "." and doubled separators lead nowhere, so they are passed over. */
static Bytes next_name(const char **path)
{
    for (;;) {
        while (is_separator(**path))
            ++*path;

        const Bytes name = {(const uint8_t *)*path, strcspn(*path, "/\\")};
        *path += name.size;
        if (!bytes_equal(name, bytes_of(".")))
            return name;
    }
}

static bool is_same_path(const char *first, const char *second)
{
    if (is_separator(*first) != is_separator(*second))
        return false;

    while (*first || *second)
        if (!bytes_equal(next_name(&first), next_name(&second)))
            return false;
    return true;
}

static bool can_mean(const Reference *reference, const char *path)
{
    for (size_t i = 0; i < MOST_READINGS && reference->other_readings[i]; i++)
        if (is_same_path(reference->other_readings[i], path))
            return true;
    return is_same_path(reference->path, path);
}

static bool check_files(const Edits *edits, const Definition *reread, Error *error)
{
    const Definition *definition = edits->definition;
    if (reread->references.count != definition->references.count)
        return FAIL_FORMAT(error, CANNOT_REWRITE "it would name %zu files, not %zu", reread->references.count,
                           definition->references.count);

    for (size_t i = 0; i < definition->references.count; i++) {
        const Reference *was = &definition->references.items[i], *now = &reread->references.items[i];
        const char *new_path = pp_new_path(edits, i);
        const char *path = new_path ? new_path : was->path;
        if (now->voice != was->voice || now->role != was->role || !can_mean(now, path))
            return FAIL_IN(error, was->place, CANNOT_REWRITE "'%s' would be read as '%s'", path, now->path);
    }
    return true;
}

/* Moves `index` past the next site that holds a number. NULL if there is none. */
static const Site *next_number(const Definition *definition, size_t *index)
{
    while (*index < definition->sites.count) {
        const Site *site = &definition->sites.items[(*index)++];
        if (site_is_number(site))
            return site;
    }
    return NULL;
}

static bool check_numbers(const Edits *edits, const Definition *reread, Error *error)
{
    size_t old_index = 0, new_index = 0;
    for (;;) {
        const Site *was = next_number(edits->definition, &old_index);
        const Site *now = next_number(reread, &new_index);
        if (!was && !now)
            return true;
        if (!was || !now || now->kind != was->kind || now->owner != was->owner)
            return FAIL_FORMAT(error, CANNOT_REWRITE "a gain or a position would come or go");

        const double wanted = pp_new_number(edits, was);
        if (fabs(now->number - wanted) > 1e-6)
            return FAIL_IN(error, was->place, CANNOT_REWRITE "%g would be read as %g", wanted, now->number);
    }
}

static bool compare(const Edits *edits, const Definition *reread, Error *error)
{
    if (!check_files(edits, reread, error))
        return false;
    if (!check_numbers(edits, reread, error))
        return false;
    if (reread->digest != edits->definition->digest)
        return FAIL_FORMAT(error, CANNOT_REWRITE "something besides its paths, gains and positions would change");
    return true;
}

static bool check_by_parsing(const Edits *edits, Bytes text, Error *error)
{
    const Definition *definition = edits->definition;
    const Surroundings surroundings = {.bank = &definition->bank};
    Definition reread;

    bool ok = pp_definition_parse(&reread, definition->format, text, "", &surroundings, error);
    if (ok)
        ok = compare(edits, &reread, error);
    else if (error->status != PIPEPREP_ERROR_MEMORY)
        pp_locate_error(error, CANNOT_REWRITE "in the new text");

    pp_definition_free(&reread);
    return ok;
}

static bool rewrite(Edits *edits, Buffer *text, Buffer *out, Error *error)
{
    const Definition *definition = edits->definition;
    if (!check_gains(edits, error))
        return false;
    if (!definition->format->edit(edits, error))
        return false;

    pp_splice(edits, text);
    if (!buffer_ok(text, error))
        return false;
    if (!check_by_parsing(edits, buffer_bytes(text), error))
        return false;

    if (definition->is_gzipped)
        return pp_gzip(buffer_bytes(text), out, error);
    pp_append(out, buffer_bytes(text));
    return buffer_ok(out, error);
}

bool pp_rewrite_definition(const Definition *definition, const Changes *changes, Buffer *out, Error *error)
{
    Edits edits = {.definition = definition, .changes = changes};
    Buffer text = {0};

    const bool ok = rewrite(&edits, &text, out, error);

    pp_buffer_free(&text);
    pp_edits_free(&edits);
    return ok;
}
