#include "plan/instruments.h"

#include "base/path.h"
#include "base/text.h"
#include "instrument/organ.h"
#include "instrument/sfz.h"
#include "plan/gather.h"
#include "plan/linker.h"

typedef struct {
    Plan *plan;
    Linker linker;
    Map included; /* from a file's absolute path to its text */
    LIST(Buffer) texts;
    Map part_folders; /* those that hold included files, but not the file that includes them */
} Loader;

static File *item_at(const Loader *loader, size_t index)
{
    return &loader->plan->files.items[index];
}

static bool is_sfz(const File *item)
{
    return pp_path_has_extension(item->source, ".sfz");
}

static void leave_unwritten(File *item)
{
    item->has_output = false;
    item->status = PIPEPREP_OK;
    pp_item_settle(item, PIPEPREP_SKIPPED);
}

static bool read_include(void *context, const char *path, const char **file, Bytes *content, Error *error)
{
    Loader *loader = context;
    const size_t index =
        pp_link_resolve(&loader->linker, path, error)
            ? pp_plan_item(loader->plan, buffer_text(&loader->linker.found.path), PIPEPREP_KIND_OTHER, error)
            : NOT_FOUND;
    if (index == NOT_FOUND)
        return false;
    File *item = item_at(loader, index);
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
    const Bytes folder = pp_path_folder(item->absolute);
    if (!bytes_equal(folder, pp_path_folder(item_at(loader, loader->linker.definition)->absolute)) &&
        !pp_map_put(&loader->part_folders, folder, 0))
        return FAIL_MEMORY(error);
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
    File *item = item_at(loader, instrument->settings_item);
    Buffer raw = {0};
    const bool was_read = pp_tree_read_all(&plan->tree, item->source, LARGEST_DEFINITION, &raw, error) ||
                          FAIL_AT(error, "%s", item->source);
    const bool ok = was_read && pp_organ_parse_settings(&instrument->settings, &instrument->definition,
                                                        buffer_bytes(&raw), item->source, error);
    pp_buffer_free(&raw);
    if (ok) {
        item->kind = PIPEPREP_KIND_DEFINITION;
        return PUSH(instrument->settings_items, instrument->settings_item) || FAIL_MEMORY(error);
    }
    /* The organ plays at the right level without settings that we do not understand. */
    pp_warn(&item->warnings, "%s", error->message);
    pp_definition_free(&instrument->settings);
    instrument->settings_item = NOT_FOUND;
    return was_read && !is_fatal(error);
}

static bool parse(Loader *loader, Instrument *instrument, Error *error)
{
    const File *item = item_at(loader, instrument->item);
    const char *file = item->source;
    const bool sfz = is_sfz(item);
    Buffer raw = {0};
    loader->linker.definition = instrument->item;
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

/* An .sfz file that another includes, or that lies among such files, is usually a fragment. It is also written by
 * itself only if it works so. */
static bool drop_if_fragment(Loader *loader, const Instrument *instrument, Error *error)
{
    File *item = item_at(loader, instrument->item);
    const bool is_included = pp_map_get(&loader->included, bytes_of(item->absolute)) != NOT_FOUND;
    if (!is_included &&
        !(is_sfz(item) && pp_map_get(&loader->part_folders, pp_path_folder(item->absolute)) != NOT_FOUND))
        return true;
    bool works = !item_has_failed(item) && instrument->definition.references.count > 0;
    loader->linker.definition = instrument->item;
    for (size_t i = 0; works && i < instrument->definition.references.count; i++) {
        works = pp_link_resolve(&loader->linker, instrument->definition.references.items[i].path, error);
        if (!works && is_fatal(error))
            return false;
    }
    /* In a cycle every file is included by another, and one of them must still say so. */
    if (works || (item->message && strstr(item->message, "an include cycle")))
        return true;
    if (!is_included)
        pp_warn(&item->warnings, "left out: it does not work by itself, and lies among files that are included");
    leave_unwritten(item);
    return true;
}

/* Samples that no definition names go with the instrument around them. If its definition is not understood, we cannot
 * tell which of them must share a scale, so they are held back with it. */
static void settle_unnamed_files(Plan *plan)
{
    for (size_t i = 0; i < plan->files.count; i++) {
        File *item = &plan->files.items[i];
        if (item_is_due(item, PIPEPREP_KIND_OTHER) && pp_path_has_extension(item->source, ".cmb")) {
            pp_warn(&item->warnings, "these saved settings are left out, because their gains would be wrong");
            leave_unwritten(item);
        }
        size_t nearest = 0;
        for (size_t k = 0; k < plan->instruments.count && !item->use && item_is_due(item, PIPEPREP_KIND_SAMPLE); k++) {
            const File *definition = &plan->files.items[plan->instruments.items[k].item];
            const Bytes folder = pp_path_folder(definition->absolute);
            /* The deepest definition wins, and among those an organ, so that their order does not matter. */
            const size_t nearness = pp_path_below(item->absolute, folder) ? 2 * folder.size + !is_sfz(definition) : 0;
            if (nearness && item_has_failed(definition))
                leave_unwritten(item);
            else if (nearness > nearest && !plan->converter->player_is_fixed)
                item->player = pp_player_of_definition(definition->source);
            nearest = MAX(nearest, nearness);
        }
    }
}

/* An SFZ's paths cannot all be respelled, since they may come from default_path and variables. */
static bool check_names_survive(Plan *plan, const Instrument *instrument, Error *error)
{
    File *item = &plan->files.items[instrument->item];
    for (size_t i = 0; is_sfz(item) && !item_is_settled(item) && i < instrument->definition.references.count; i++) {
        const Reference *reference = &instrument->definition.references.items[i];
        Buffer mended = {0};
        pp_append_text(&mended, reference->path);
        pp_mend_utf8(&mended);
        const bool ok = buffer_ok(&mended, error), survives = mended.size == strlen(reference->path);
        pp_buffer_free(&mended);
        if (!ok)
            return false;
        if (!survives && !FAIL_IN(error, reference->place, "%s",
                                  "an organ in this run needs Latin-1 names turned into UTF-8; convert the two apart"))
            pp_item_reject(item, PIPEPREP_FAILED, error);
    }
    return true;
}

static bool load_all(Loader *loader, Error *error)
{
    Plan *plan = loader->plan;
    for (size_t i = 0; i < plan->files.count; i++)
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
        ok = pp_link_instrument(&loader->linker, i, error);
    for (size_t i = 0; ok && plan->names_become_utf8 && i < count; i++)
        ok = check_names_survive(plan, &plan->instruments.items[i], error);
    if (ok && count)
        settle_unnamed_files(plan);
    return ok && (plan->base.size == given_base || plan->options->base || pp_gather_licences(plan, error));
}

bool pp_plan_instruments(Plan *plan, Error *error)
{
    Loader loader = {.plan = plan, .linker = {.plan = plan, .resolver.tree = &plan->tree}};
    const bool ok = load_all(&loader, error);
    for (size_t i = 0; i < loader.texts.count; i++)
        pp_buffer_free(&loader.texts.items[i]);
    free(loader.texts.items);
    pp_map_free(&loader.included);
    pp_map_free(&loader.part_folders);
    pp_linker_free(&loader.linker);
    return ok;
}
