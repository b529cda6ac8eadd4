#include "plan/linker.h"

#include "base/path.h"
#include "base/text.h"
#include "plan/naming.h"

#include <math.h>

static File *item_at(const Linker *linker, size_t index)
{
    return &linker->plan->files.items[index];
}

/* A path may lead to the top of its package, or to just below the root, and no further. */
static size_t folders_above(const Linker *linker, const File *definition)
{
    const Mount *mount = pp_tree_mount_of(&linker->plan->tree, definition->source);
    size_t slashes = 0;
    for (const char *at = mount ? definition->source + strlen(mount->path) : definition->absolute; *at; at++)
        slashes += *at == '/';
    return slashes - MIN(slashes, mount ? 1 : 2);
}

bool pp_link_resolve(Linker *linker, const char *spelled, Error *error)
{
    const File *definition = item_at(linker, linker->definition);
    return pp_resolve(&linker->resolver, pp_path_folder(definition->source), folders_above(linker, definition), spelled,
                      &linker->found, error) &&
           pp_check_within_base(linker->plan, buffer_text(&linker->found.path), error);
}

/* A path that climbs out of a folder and back in needs that folder's name in the output too. Or it would lead from
 * the new definition to the old sample. */
static bool widen_to_top_of_path(Linker *linker, Error *error)
{
    const char *definition = item_at(linker, linker->definition)->absolute;
    size_t length = strlen(definition);
    for (size_t slashes = 0; length && slashes <= linker->found.rise; slashes += definition[length] == '/')
        length--;
    pp_plan_widen(linker->plan, bytes_slice(bytes_of(definition), 0, MAX(length, 1)));
    Buffer below_top = {0};
    if (linker->found.rise && linker->plan->options->base)
        pp_append_format(&below_top, "%.*s", (int)(length + 1 + strcspn(definition + length + 1, "/")), definition);
    const bool ok = buffer_ok(&below_top, error) &&
                    (!below_top.size || pp_check_within_base(linker->plan, buffer_text(&below_top), error));
    pp_buffer_free(&below_top);
    return ok;
}

static Use *use_of(Plan *plan, File *item, Place place)
{
    if (!item->use && (item->use = pp_arena_take(&plan->arena, sizeof(Use))))
        item->use->place = place;
    return item->use;
}

static int compare_loops(const void *a, const void *b)
{
    const pipeprep_loop *first = a, *second = b;
    return first->start != second->start ? COMPARE(first->start, second->start) : COMPARE(first->end, second->end);
}

/* Sorted, so that the order of the definitions does not change the result. */
static bool add_loops(Use *use, const Definition *definition, const Reference *reference)
{
    for (size_t i = 0; i < reference->loop_count && use->loops.count <= PIPEPREP_MAX_LOOPS; i++) {
        const pipeprep_loop *loop = &definition->loops.items[reference->first_loop + i];
        if (use->loops.count && bsearch(loop, use->loops.items, use->loops.count, sizeof *loop, compare_loops))
            continue;
        if (!PUSH(use->loops, *loop))
            return false;
        SORT(use->loops, compare_loops);
    }
    return true;
}

static bool link_sample(Linker *linker, size_t instrument_index, const Reference *reference, File *item, Error *error)
{
    Plan *plan = linker->plan;
    const Instrument *instrument = &plan->instruments.items[instrument_index];
    if (item->kind == PIPEPREP_KIND_DEFINITION || (!item->has_output && !item_has_failed(item)))
        return FAIL_IN(error, reference->place, "'%s' is not a sample", reference->path);
    /* A file that an organ and an SFZ share gets the organ's filter. */
    const Player player = pp_player_of_definition(item_at(linker, instrument->item)->source);
    if (!plan->converter->player_is_fixed && (!item->use || player == PLAYER_GRANDORGUE))
        item->player = player;
    item->kind = PIPEPREP_KIND_SAMPLE;
    Use *use = use_of(plan, item, reference->place);
    if (!use)
        return FAIL_MEMORY(error);
    const bool known = use->instruments.count && use->instruments.items[use->instruments.count - 1] == instrument_index;
    return ((known || PUSH(use->instruments, instrument_index)) &&
            add_loops(use, &instrument->definition, reference)) ||
           FAIL_MEMORY(error);
}

/* The new spelling has the real letter case, where the player needs that, and the output's extension. */
static bool respell(Linker *linker, const Definition *definition, const Reference *reference, bool is_literal,
                    const char **path, Error *error)
{
    Buffer *found = &linker->found.spelling, spelling = {0};
    const size_t raw_size = found->size;
    if (is_literal && definition->is_latin1) {
        /* Rewriting encodes as Latin-1, which gives these bytes back. */
        Buffer raw = *found;
        *found = (Buffer){0};
        pp_append_latin1_as_utf8(found, buffer_bytes(&raw));
        pp_buffer_free(&raw);
    } else if (!definition->forgives_case) {
        pp_mend_utf8(found);
        linker->plan->names_become_utf8 |= found->size != raw_size;
    }
    const char *name = definition->forgives_case ? reference->path : buffer_text(found);
    (reference->voice == NOT_FOUND ? pp_append_text : pp_append_output_name)(&spelling, name);
    spelling.failed |= found->failed;
    const bool same = !spelling.failed && !is_literal && strcmp(buffer_text(&spelling), reference->path) == 0;
    *path = same ? NULL : pp_arena_adopt(&linker->plan->arena, &spelling);
    pp_buffer_free(&spelling);
    return same || *path || FAIL_MEMORY(error);
}

/* A missing sample becomes an item that has failed, so that it is reported and its definition held back. */
static bool link_missing(Linker *linker, size_t instrument_index, size_t index, Error *error)
{
    Instrument *instrument = &linker->plan->instruments.items[instrument_index];
    const Reference *reference = &instrument->definition.references.items[index];
    const Error cause = *error;
    if (reference->optional) {
        pp_warn(&item_at(linker, instrument->item)->warnings, "line %u: '%s': %s", reference->place.line,
                reference->path, cause.message);
        return true;
    }
    const size_t known = linker->plan->files.count;
    const size_t target = pp_plan_item(linker->plan, buffer_text(&linker->found.path), PIPEPREP_KIND_SAMPLE, error);
    if (target == NOT_FOUND)
        return false;
    File *item = item_at(linker, target);
    if (target != known && !item_has_failed(item))
        return FAIL_IN(error, reference->place, "'%s': %s", reference->path, cause.message);
    instrument->targets[index] = target;
    if (!item->use && !use_of(linker->plan, item, reference->place))
        return FAIL_MEMORY(error);
    item->has_output = false;
    if (target == known)
        pp_item_reject(item, PIPEPREP_FAILED, &cause);
    return true;
}

static bool link_reference(Linker *linker, size_t instrument_index, size_t index, Error *error)
{
    Plan *plan = linker->plan;
    Instrument *instrument = &plan->instruments.items[instrument_index];
    Reference *reference = &instrument->definition.references.items[index];
    instrument->targets[index] = NOT_FOUND;
    const bool is_literal = !pp_link_resolve(linker, reference->path, error);
    if (is_literal && (is_fatal(error) || !reference->literal || !pp_link_resolve(linker, reference->literal, error)))
        return !is_fatal(error) && (pp_link_resolve(linker, reference->path, error) || !is_fatal(error)) &&
               link_missing(linker, instrument_index, index, error);
    if (is_literal) {
        pp_warn(&item_at(linker, instrument->item)->warnings,
                "line %u: '%s' is found only as its bytes stand, which not every GrandOrgue does",
                reference->place.line, reference->literal);
        reference->span.length = strlen(reference->literal);
    }
    if (!widen_to_top_of_path(linker, error))
        return FAIL_AT(error, "%s:%u", reference->place.file, reference->place.line);
    if (!respell(linker, &instrument->definition, reference, is_literal, &instrument->paths[index], error))
        return false;
    const size_t target = pp_plan_item(plan, buffer_text(&linker->found.path), PIPEPREP_KIND_OTHER, error);
    if (target == NOT_FOUND)
        return false;
    File *item = item_at(linker, target);
    pp_plan_widen(plan, pp_path_folder(item->absolute));
    instrument->targets[index] = target;
    /* Audio that no gain governs, such as an impulse response, is copied as it is. */
    if (reference->voice == NOT_FOUND && item->kind == PIPEPREP_KIND_SAMPLE && !item->use)
        item->kind = PIPEPREP_KIND_OTHER;
    return reference->voice == NOT_FOUND || link_sample(linker, instrument_index, reference, item, error);
}

/* A gain has a lower limit, and so the scale that it takes up has one. */
static bool bound_scales(Linker *linker, const Instrument *instrument, Error *error)
{
    const Definition *parts[] = {&instrument->definition, &instrument->settings}, *definition = parts[0];
    double *least = calloc(definition->voice_count + 1, sizeof *least);
    if (!least)
        return FAIL_MEMORY(error);
    for (size_t part = 0; part < COUNT_OF(parts); part++) {
        for (size_t i = 0; i < parts[part]->gains.count; i++) {
            const GainSite *site = &parts[part]->gains.items[i];
            least[site->voice] = fmax(least[site->voice], pp_least_scale(parts[part], site));
        }
    }
    for (size_t i = 0; i < definition->references.count; i++) {
        const size_t voice = definition->references.items[i].voice, target = instrument->targets[i];
        Use *use = voice != NOT_FOUND && target != NOT_FOUND ? item_at(linker, target)->use : NULL;
        if (use)
            use->least_scale = fmax(use->least_scale, least[voice]);
    }
    free(least);
    return true;
}

static bool list_samples(Instrument *instrument, size_t file_count, Error *error)
{
    bool *is_listed = calloc(file_count, sizeof *is_listed);
    if (!is_listed)
        return FAIL_MEMORY(error);

    bool ok = true;
    for (size_t i = 0; ok && i < instrument->definition.references.count; i++) {
        const size_t target = instrument->targets[i];
        if (instrument->definition.references.items[i].voice == NOT_FOUND || target == NOT_FOUND || is_listed[target])
            continue;
        is_listed[target] = true;
        ok = PUSH(instrument->samples, target);
    }

    free(is_listed);
    return ok || FAIL_MEMORY(error);
}

bool pp_link_instrument(Linker *linker, size_t instrument_index, Error *error)
{
    Plan *plan = linker->plan;
    Instrument *instrument = &plan->instruments.items[instrument_index];
    const size_t count = instrument->definition.references.count;
    if (item_is_settled(item_at(linker, instrument->item)))
        return true;
    instrument->targets = pp_arena_take(&plan->arena, count * sizeof(size_t));
    instrument->paths = pp_arena_take(&plan->arena, count * sizeof(char *));
    linker->definition = instrument->item;
    bool ok = (instrument->targets && instrument->paths) || FAIL_MEMORY(error);
    for (size_t i = 0; ok && i < count; i++)
        ok = link_reference(linker, instrument_index, i, error);
    if (!ok && !is_fatal(error))
        pp_item_reject(item_at(linker, instrument->item), PIPEPREP_FAILED, error);
    if (!ok)
        return !is_fatal(error);
    return bound_scales(linker, instrument, error) && list_samples(instrument, plan->files.count, error);
}

void pp_linker_free(Linker *linker)
{
    pp_buffer_free(&linker->found.path);
    pp_buffer_free(&linker->found.spelling);
    pp_resolver_free(&linker->resolver);
}
