#include "set/instruments.h"

#include "base/path.h"
#include "base/text.h"
#include "instrument/organ.h"
#include "instrument/sfz.h"
#include "set/gather.h"
#include "set/naming.h"
#include "set/resolver.h"

#include <math.h>

typedef struct {
    Plan *plan;
    Resolver resolver;
    Resolution found;
    size_t definition; /* the item being read */
    Map included;      /* from a file's absolute path to its text */
    LIST(Buffer) texts;
} Loader;

static Item *item_at(const Loader *loader, size_t index)
{
    return &loader->plan->items.items[index];
}

static bool is_sfz(const Item *item)
{
    return pp_path_has_extension(item->source, ".sfz");
}

/* A path may lead to the top of its package, or to just below the root, and no further. */
static size_t folders_above(const Loader *loader, const Item *definition)
{
    const Mount *mount = pp_tree_mount_of(&loader->plan->tree, definition->source);
    size_t slashes = 0;
    for (const char *at = mount ? definition->source + strlen(mount->path) : definition->absolute; *at; at++)
        slashes += *at == '/';
    return slashes - MIN(slashes, mount ? 1 : 2);
}

static bool resolve(Loader *loader, const char *spelled, Error *error)
{
    const Item *definition = item_at(loader, loader->definition);
    return pp_resolve(&loader->resolver, pp_path_folder(definition->source), folders_above(loader, definition), spelled,
                      &loader->found, error) &&
           pp_check_within_base(loader->plan, buffer_text(&loader->found.path), error);
}

static void leave_unwritten(Item *item)
{
    item->has_output = false;
    item->status = PIPEPREP_OK;
    pp_item_settle(item, PIPEPREP_SKIPPED);
}

static bool read_include(void *context, const char *path, const char **file, Bytes *content, Error *error)
{
    Loader *loader = context;
    const size_t index = resolve(loader, path, error)
                             ? pp_plan_item(loader->plan, buffer_text(&loader->found.path), PIPEPREP_KIND_OTHER, error)
                             : NOT_FOUND;
    if (index == NOT_FOUND)
        return false;
    Item *item = item_at(loader, index);
    /* Its text becomes part of the definition that includes it. A copy would have the old volumes. */
    if (item->kind == PIPEPREP_KIND_OTHER) {
        pp_warnings_free(&item->warnings);
        leave_unwritten(item);
    }
    size_t text = pp_map_get(&loader->included, bytes_of(item->absolute));
    if (text == NOT_FOUND) {
        text = loader->texts.count;
        if (!(PUSH(loader->texts, (Buffer){0}) || FAIL_MEMORY(error)) ||
            !pp_tree_read_all(&loader->plan->tree, item->source, LARGEST_DEFINITION, &loader->texts.items[text],
                              error) ||
            !(pp_map_put(&loader->included, bytes_of(item->absolute), text) || FAIL_MEMORY(error)))
            return false;
    }
    *file = item->source;
    *content = buffer_bytes(&loader->texts.items[text]);
    return true;
}

/* GrandOrgue loads NAME.cmb along with NAME.organ. */
static bool parse_settings(Loader *loader, Instrument *instrument, Error *error)
{
    Plan *plan = loader->plan;
    const char *organ = item_at(loader, instrument->item)->source;
    const char *path = pp_arena_format(&plan->arena, "%.*s.cmb", (int)(pp_path_extension(organ) - organ), organ);
    if (!(path || FAIL_MEMORY(error)) || !pp_plan_find(plan, path, &instrument->settings_item, error))
        return false;
    if (instrument->settings_item == NOT_FOUND)
        return true;
    Item *item = item_at(loader, instrument->settings_item);
    Buffer raw = {0};
    const bool was_read = pp_tree_read_all(&plan->tree, item->source, LARGEST_DEFINITION, &raw, error) ||
                          FAIL_AT(error, "%s", item->source);
    const bool ok = was_read && pp_organ_parse_settings(&instrument->settings, &instrument->definition,
                                                        buffer_bytes(&raw), item->source, error);
    pp_buffer_free(&raw);
    if (ok) {
        item->kind = PIPEPREP_KIND_DEFINITION;
        return true;
    }
    /* The organ plays at the right level without settings that we do not understand. */
    pp_warn(&item->warnings, "%s", error->message);
    pp_definition_free(&instrument->settings);
    instrument->settings_item = NOT_FOUND;
    return was_read && !is_fatal(error);
}

static bool parse(Loader *loader, Instrument *instrument, Error *error)
{
    const Item *item = item_at(loader, instrument->item);
    const char *file = item->source;
    const bool sfz = is_sfz(item);
    Buffer raw = {0};
    loader->definition = instrument->item;
    const bool ok =
        pp_tree_read_all(&loader->plan->tree, file, LARGEST_DEFINITION, &raw, error) &&
        (sfz ? pp_sfz_parse(&instrument->definition, buffer_bytes(&raw), file, (Includer){read_include, loader}, error)
             : pp_organ_parse(&instrument->definition, buffer_bytes(&raw), file, error) &&
                   parse_settings(loader, instrument, error));
    pp_buffer_free(&raw);
    if (!ok && !is_fatal(error))
        pp_item_reject(item_at(loader, instrument->item), PIPEPREP_FAILED, error);
    return ok || !is_fatal(error);
}

/* An .sfz file that another includes is usually a fragment. It is also written by itself only if it works so. */
static bool drop_if_fragment(Loader *loader, const Instrument *instrument, Error *error)
{
    Item *item = item_at(loader, instrument->item);
    const size_t text = pp_map_get(&loader->included, bytes_of(item->absolute));
    if (text == NOT_FOUND)
        return true;
    bool works = !item_has_failed(item) && instrument->definition.references.count > 0;
    loader->definition = instrument->item;
    for (size_t i = 0; works && i < instrument->definition.references.count; i++) {
        works = resolve(loader, instrument->definition.references.items[i].path, error);
        if (!works && is_fatal(error))
            return false;
    }
    /* In a cycle every file is included by another, and one of them must still say so. */
    if (!works && !(item->message && strstr(item->message, "an include cycle")))
        leave_unwritten(item);
    return true;
}

static Use *use_of(Plan *plan, Item *item, Place place)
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

static bool link_sample(Loader *loader, size_t instrument_index, const Reference *reference, Item *item, Error *error)
{
    Plan *plan = loader->plan;
    const Instrument *instrument = &plan->instruments.items[instrument_index];
    if (item->kind == PIPEPREP_KIND_DEFINITION || (!item->has_output && !item_has_failed(item)))
        return FAIL_IN(error, reference->place, "'%s' is not a sample", reference->path);
    /* A file that an organ and an SFZ share gets the organ's filter. */
    const Player player = is_sfz(item_at(loader, instrument->item)) ? PLAYER_CUBIC : PLAYER_GRANDORGUE;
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
static bool respell(Loader *loader, const Definition *definition, const Reference *reference, const char **path,
                    Error *error)
{
    Buffer spelling = {0};
    const char *found = buffer_text(&loader->found.spelling);
    if (reference->voice == NOT_FOUND)
        pp_append_text(&spelling, found);
    else
        pp_append_output_name(&spelling, definition->forgives_case ? reference->path : found);
    const bool same = !spelling.failed && strcmp(buffer_text(&spelling), reference->path) == 0;
    *path = same ? NULL : pp_arena_adopt(&loader->plan->arena, &spelling);
    pp_buffer_free(&spelling);
    return same || *path || FAIL_MEMORY(error);
}

/* A missing sample becomes an item that has failed, so that it is reported and its definition held back. */
static bool link_missing(Loader *loader, size_t instrument_index, size_t index, Error *error)
{
    Instrument *instrument = &loader->plan->instruments.items[instrument_index];
    const Reference *reference = &instrument->definition.references.items[index];
    const Error cause = *error;
    if (reference->optional) {
        pp_warn(&item_at(loader, instrument->item)->warnings, "line %u: '%s': %s", reference->place.line,
                reference->path, cause.message);
        return true;
    }
    const size_t known = loader->plan->items.count;
    const size_t target = pp_plan_item(loader->plan, buffer_text(&loader->found.path), PIPEPREP_KIND_SAMPLE, error);
    if (target == NOT_FOUND)
        return false;
    Item *item = item_at(loader, target);
    if (target != known && !item_has_failed(item))
        return FAIL_IN(error, reference->place, "'%s': %s", reference->path, cause.message);
    instrument->targets[index] = target;
    if (!item->use && !use_of(loader->plan, item, reference->place))
        return FAIL_MEMORY(error);
    item->has_output = false;
    if (target == known)
        pp_item_reject(item, PIPEPREP_FAILED, &cause);
    return true;
}

static bool link_reference(Loader *loader, size_t instrument_index, size_t index, Error *error)
{
    Plan *plan = loader->plan;
    Instrument *instrument = &plan->instruments.items[instrument_index];
    const Reference *reference = &instrument->definition.references.items[index];
    instrument->targets[index] = NOT_FOUND;
    if (resolve(loader, reference->path, error)) {
        if (!respell(loader, &instrument->definition, reference, &instrument->paths[index], error))
            return false;
    } else if (is_fatal(error) || !reference->literal || !resolve(loader, reference->literal, error)) {
        return !is_fatal(error) && (resolve(loader, reference->path, error) || !is_fatal(error)) &&
               link_missing(loader, instrument_index, index, error);
    } else {
        pp_warn(&item_at(loader, instrument->item)->warnings,
                "line %u: '%s' is found only as its bytes stand, which not every GrandOrgue does",
                reference->place.line, reference->literal);
    }
    const size_t target = pp_plan_item(plan, buffer_text(&loader->found.path), PIPEPREP_KIND_OTHER, error);
    if (target == NOT_FOUND)
        return false;
    pp_plan_widen(plan, pp_path_folder(item_at(loader, target)->absolute));
    instrument->targets[index] = target;
    return reference->voice == NOT_FOUND ||
           link_sample(loader, instrument_index, reference, item_at(loader, target), error);
}

/* A gain has a lower limit, and so the scale that it takes up has one. */
static bool bound_scales(Loader *loader, const Instrument *instrument, Error *error)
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
        Use *use = voice != NOT_FOUND && target != NOT_FOUND ? item_at(loader, target)->use : NULL;
        if (use)
            use->least_scale = fmax(use->least_scale, least[voice]);
    }
    free(least);
    return true;
}

static bool link_instrument(Loader *loader, size_t instrument_index, Error *error)
{
    Plan *plan = loader->plan;
    Instrument *instrument = &plan->instruments.items[instrument_index];
    const size_t count = instrument->definition.references.count;
    if (item_is_settled(item_at(loader, instrument->item)))
        return true;
    instrument->targets = pp_arena_take(&plan->arena, count * sizeof(size_t));
    instrument->paths = pp_arena_take(&plan->arena, count * sizeof(char *));
    loader->definition = instrument->item;
    bool ok = (instrument->targets && instrument->paths) || FAIL_MEMORY(error);
    for (size_t i = 0; ok && i < count; i++)
        ok = link_reference(loader, instrument_index, i, error);
    if (!ok && !is_fatal(error))
        pp_item_reject(item_at(loader, instrument->item), PIPEPREP_FAILED, error);
    return ok ? bound_scales(loader, instrument, error) : !is_fatal(error);
}

/* Samples that no definition names go with the instrument around them. If its definition is not understood, we cannot
 * tell which of them must share a scale, so they are held back with it. */
static void settle_unnamed_files(Plan *plan)
{
    for (size_t i = 0; i < plan->items.count; i++) {
        Item *item = &plan->items.items[i];
        if (item_is_due(item, PIPEPREP_KIND_OTHER) && pp_path_has_extension(item->source, ".cmb")) {
            pp_warn(&item->warnings, "these saved settings are left out, because their gains would be wrong");
            leave_unwritten(item);
        }
        for (size_t k = 0; k < plan->instruments.count && !item->use && item_is_due(item, PIPEPREP_KIND_SAMPLE); k++) {
            const Item *definition = &plan->items.items[plan->instruments.items[k].item];
            const bool is_near = pp_path_below(item->absolute, pp_path_folder(definition->absolute)) != NULL;
            if (is_near && item_has_failed(definition))
                leave_unwritten(item);
            else if ((is_near || k == 0) && !plan->converter->player_is_fixed)
                item->player = is_sfz(definition) ? PLAYER_CUBIC : PLAYER_GRANDORGUE;
        }
    }
}

static bool load_all(Loader *loader, Error *error)
{
    Plan *plan = loader->plan;
    for (size_t i = 0; i < plan->items.count; i++)
        if (item_is_due(item_at(loader, i), PIPEPREP_KIND_DEFINITION) &&
            !PUSH(plan->instruments, (Instrument){.item = i, .settings_item = NOT_FOUND}))
            return FAIL_MEMORY(error);
    const size_t count = plan->instruments.count, given_base = plan->base.size;
    bool ok = true;
    for (size_t i = 0; ok && i < count; i++)
        ok = parse(loader, &plan->instruments.items[i], error);
    for (size_t i = 0; ok && i < count; i++)
        ok = drop_if_fragment(loader, &plan->instruments.items[i], error);
    for (size_t i = 0; ok && i < count; i++)
        ok = link_instrument(loader, i, error);
    for (size_t i = 0; ok && i < count; i++)
        ok = !item_has_failed(item_at(loader, plan->instruments.items[i].item)) ||
             PUSH(plan->bystanders, plan->instruments.items[i].item) || FAIL_MEMORY(error);
    if (ok && count)
        settle_unnamed_files(plan);
    return ok && (plan->base.size == given_base || plan->options->base || pp_gather_licences(plan, error));
}

bool pp_plan_instruments(Plan *plan, Error *error)
{
    Loader loader = {.plan = plan, .resolver.tree = &plan->tree};
    const bool ok = load_all(&loader, error);
    for (size_t i = 0; i < loader.texts.count; i++)
        pp_buffer_free(&loader.texts.items[i]);
    free(loader.texts.items);
    pp_map_free(&loader.included);
    pp_buffer_free(&loader.found.path);
    pp_buffer_free(&loader.found.spelling);
    pp_resolver_free(&loader.resolver);
    return ok;
}
