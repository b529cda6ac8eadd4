#include "instrument/edits.h"

#include "base/text.h"
#include "instrument/format.h"

#include <math.h>

static const Replacement *replacement_of(const Edits *edits, size_t reference)
{
    static const Replacement none = {0};
    if (reference == NOT_FOUND || !edits->changes->replacements)
        return &none;
    return &edits->changes->replacements[reference];
}

const Replacement *pp_site_replacement(const Edits *edits, const Site *site)
{
    return replacement_of(edits, site->owner);
}

static double scale_of(const Edits *edits, size_t voice)
{
    const Definition *definition = edits->definition;
    if (definition->format->is_settings)
        voice = definition->voices.items[voice].organ_voice;
    return voice == NOT_FOUND ? 1 : edits->changes->scales[voice];
}

static double new_gain(double db, double scale)
{
    if (scale == 1)
        return db;

    /* Four decimals are a hundredth of the least change that can be measured. Adding zero turns -0 into 0. */
    return round((db + 20 * log10(scale)) * 1e4) / 1e4 + 0.0;
}

static double new_distance(const FrameMap *map, double frames)
{
    const double length = (double)pp_map_duration(map, (uint64_t)fabs(frames));
    return frames < 0 ? 0 - length : length;
}

static double new_position(const FrameMap *map, SiteKind kind, double position)
{
    /* Zero is the start at any rate, and a negative number stands for "not given" or "silent". */
    if (position <= 0 || position >= NO_FRAME)
        return position;

    const uint32_t frame = (uint32_t)position;
    if (kind == SITE_FRAME)
        return pp_map_frame(map, frame);
    if (kind == SITE_LOOP_END)
        return MAX(pp_map_loop(map, (pipeprep_loop){.end = frame}).end, 1);
    return MAX(pp_map_last_frame(map, frame), 1);
}

double pp_new_number(const Edits *edits, const Site *site)
{
    if (site->kind == SITE_GAIN)
        return new_gain(site->number, scale_of(edits, site->owner));

    const Replacement *replacement = pp_site_replacement(edits, site);
    if (site->kind == SITE_KEY) {
        if (replacement->has_key && edits->definition->references.items[site->owner].takes_key_from_file)
            return replacement->key;
        return site->number;
    }

    if (frame_map_is_identity(replacement->map))
        return site->number;
    if (site->kind == SITE_DISTANCE)
        return new_distance(replacement->map, site->number);
    return new_position(replacement->map, site->kind, site->number);
}

static bool stays(const Edits *edits, const Site *site)
{
    if (site->kind == SITE_GAIN)
        return scale_of(edits, site->owner) == 1;
    return pp_new_number(edits, site) == site->number;
}

bool pp_new_number_text(Edits *edits, const Site *site, const char **text, Error *error)
{
    *text = NULL;
    if (stays(edits, site))
        return true;

    const int decimals = site->kind == SITE_GAIN ? 4 : 0;
    *text = pp_arena_format(&edits->arena, "%.*f", decimals, pp_new_number(edits, site) - site->key_shift);
    if (!*text)
        return FAIL_MEMORY(error);
    return true;
}

const char *pp_new_path(const Edits *edits, size_t reference)
{
    const char *path = replacement_of(edits, reference)->path;
    if (!path || strcmp(path, edits->definition->references.items[reference].path) == 0)
        return NULL;
    return path;
}

bool pp_add_edit(Edits *edits, Span span, const char *text, Error *error)
{
    const Edit edit = {span, text, edits->list.count};
    if (!text || !PUSH(edits->list, edit))
        return FAIL_MEMORY(error);
    return true;
}

static int compare_edits(const void *a, const void *b)
{
    const Edit *first = a, *second = b;
    if (first->span.at != second->span.at)
        return COMPARE(first->span.at, second->span.at);

    /* An insertion goes before a replacement that starts at the same spot. */
    if (first->span.length != second->span.length)
        return COMPARE(first->span.length, second->span.length);
    return COMPARE(first->order, second->order);
}

static void append_unchanged(const Edits *edits, size_t from, size_t to, Buffer *out)
{
    const Bytes part = bytes_slice(buffer_bytes(&edits->definition->text), from, to - from);
    if (edits->becomes_utf8)
        pp_append_latin1_as_utf8(out, part);
    else
        pp_append(out, part);
}

void pp_splice(Edits *edits, Buffer *out)
{
    SORT(edits->list, compare_edits);
    if (edits->becomes_utf8)
        pp_append_text(out, UTF8_BOM);

    size_t done = 0;
    for (size_t i = 0; i < edits->list.count; i++) {
        const Edit *edit = &edits->list.items[i];
        if (edit->span.at < done)
            continue; /* regions that inherit one value ask for the same edit */

        append_unchanged(edits, done, edit->span.at, out);
        pp_append_text(out, edit->text);
        done = edit->span.at + edit->span.length;
    }
    append_unchanged(edits, done, edits->definition->text.size, out);
}

void pp_edits_free(Edits *edits)
{
    free(edits->list.items);
    pp_arena_free(&edits->arena);
}
