#include "instrument/definition.h"

#include "base/text.h"
#include "instrument/gzip.h"

#include <math.h>

typedef struct {
    Span span;
    const char *text;
} Edit;

typedef struct {
    const Definition *definition;
    LIST(Edit) edits;
    Arena arena;
} Rewrite;

double pp_least_scale(const Definition *definition, const GainSite *site)
{
    return pow(10, (definition->least_db - site->db) / 20);
}

bool pp_check_plain_text(Bytes text, const char *file, Error *error)
{
    const Bytes plain = pp_before(text, '\0');
    Place place = {file, 1};
    for (size_t i = 0; plain.size < text.size && i < plain.size; i++)
        place.line += plain.data[i] == '\n';
    return plain.size == text.size ||
           FAIL_IN(error, place, "%s", "a NUL byte: the file is binary or UTF-16, and players read neither");
}

static bool add_edit(Rewrite *rewrite, Span span, const char *text, Error *error)
{
    return (text && PUSH(rewrite->edits, (Edit){span, text})) || FAIL_MEMORY(error);
}

static bool edit_gain(Rewrite *rewrite, const GainSite *site, double scale, Error *error)
{
    const Definition *definition = rewrite->definition;
    if (scale == 1)
        return true;
    /* Four decimals are a hundredth of the least that can be measured. Adding zero turns -0 into 0. */
    const double db = round((site->db + 20 * log10(scale)) * 1e4) / 1e4 + 0.0;
    if (db < definition->least_db || db > definition->most_db)
        return FAIL_IN(error, site->place, "the gain would be %.2f dB, and the player accepts only %g to %g", db,
                       definition->least_db, definition->most_db);
    return add_edit(rewrite, site->span, pp_arena_format(&rewrite->arena, "%s%.4f%s", site->before, db, site->after),
                    error);
}

static bool edit_path(Rewrite *rewrite, const Reference *reference, const char *path, Error *error)
{
    Buffer encoded = {0};
    const Bytes written = bytes_from(bytes_of(path), MIN(reference->written_from, strlen(path)));
    if (!rewrite->definition->is_latin1) {
        pp_append(&encoded, written);
    } else if (!pp_append_utf8_as_latin1(&encoded, written)) {
        pp_buffer_free(&encoded);
        return FAIL_IN(error, reference->place, "the name '%s' cannot be written in ISO-8859-1", path);
    }
    return add_edit(rewrite, reference->span, pp_arena_adopt(&rewrite->arena, &encoded), error);
}

static int compare_edits(const void *a, const void *b)
{
    return COMPARE(((const Edit *)a)->span.at, ((const Edit *)b)->span.at);
}

static void splice(Rewrite *rewrite, Buffer *out)
{
    const Bytes text = buffer_bytes(&rewrite->definition->text);
    SORT(rewrite->edits, compare_edits);
    size_t at = 0;
    for (size_t i = 0; i < rewrite->edits.count; i++) {
        const Edit *edit = &rewrite->edits.items[i];
        /* Regions that inherit one sample ask for the same edit. */
        if (edit->span.at < at)
            continue;
        pp_append(out, bytes_slice(text, at, edit->span.at - at));
        pp_append_text(out, edit->text);
        at = edit->span.at + edit->span.length;
    }
    pp_append(out, bytes_from(text, at));
}

bool pp_definition_rewrite(const Definition *definition, const double *scales, const char *const *paths, Buffer *out,
                           Error *error)
{
    Rewrite rewrite = {.definition = definition};
    bool ok = !definition->obsolete.length || add_edit(&rewrite, definition->obsolete, "", error);
    for (size_t i = 0; ok && i < definition->gains.count; i++)
        ok = edit_gain(&rewrite, &definition->gains.items[i], scales[definition->gains.items[i].voice], error);
    for (size_t i = 0; ok && i < definition->references.count; i++)
        ok = !paths[i] || edit_path(&rewrite, &definition->references.items[i], paths[i], error);
    Buffer plain = {0};
    if (ok)
        splice(&rewrite, definition->is_gzipped ? &plain : out);
    ok = ok && buffer_ok(&plain, error) && (!definition->is_gzipped || pp_gzip(buffer_bytes(&plain), out, error)) &&
         buffer_ok(out, error);
    pp_buffer_free(&plain);
    free(rewrite.edits.items);
    pp_arena_free(&rewrite.arena);
    return ok;
}

void pp_definition_free(Definition *definition)
{
    pp_buffer_free(&definition->text);
    free(definition->references.items);
    free(definition->gains.items);
    free(definition->loops.items);
    pp_map_free(&definition->voice_names);
    pp_arena_free(&definition->arena);
    *definition = (Definition){0};
}
