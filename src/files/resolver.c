#include "files/resolver.h"

#include "base/path.h"
#include "base/text.h"

#define AMBIGUOUS (NOT_FOUND - 1)

/* From the strictest to the most forgiving. */
typedef enum { SAME_BYTES, SAME_LETTERS, ANY_CASE, LIKENESSES } Likeness;

typedef struct Listing {
    Strings names;
    Map by_key[LIKENESSES]; /* each is filled when it is first needed */
} Listing;

/* Names that are alike have the same key. NULL when out of memory. */
static const char *key_of(Resolver *resolver, Bytes name, Likeness likeness)
{
    while (name.size && strchr(" .", name.data[name.size - 1]))
        name.size--;

    Buffer mended = {0};
    pp_append_mended(&mended, name);

    Buffer key = {.failed = mended.failed};
    if (likeness == ANY_CASE)
        pp_append_caseless(&key, buffer_bytes(&mended));
    else
        pp_append_composed(&key, buffer_bytes(&mended));

    pp_buffer_free(&mended);
    return pp_arena_adopt(&resolver->arena, &key);
}

static bool fill_keys(Resolver *resolver, Listing *listing, Likeness likeness)
{
    Map *map = &listing->by_key[likeness];
    for (size_t i = 0; i < listing->names.count; i++) {
        const char *name = listing->names.items[i];
        const char *key = likeness == SAME_BYTES ? name : key_of(resolver, bytes_of(name), likeness);
        if (!key)
            return false;

        const bool is_taken = pp_map_get(map, bytes_of(key)) != NOT_FOUND;
        if (!pp_map_put(map, bytes_of(key), is_taken ? AMBIGUOUS : i))
            return false;
    }
    return true;
}

/* Sets `index` to that of the one name that is alike, or to NOT_FOUND or AMBIGUOUS. False when out of memory. */
static bool find_alike(Resolver *resolver, Listing *listing, Bytes name, Likeness likeness, size_t *index)
{
    if (listing->by_key[likeness].count == 0 && !fill_keys(resolver, listing, likeness))
        return false;

    if (likeness != SAME_BYTES) {
        const char *key = key_of(resolver, name, likeness);
        if (!key)
            return false;
        name = bytes_of(key);
    }
    *index = pp_map_get(&listing->by_key[likeness], name);
    return true;
}

static bool add_listing(Resolver *resolver, Bytes folder, Error *error)
{
    const char *kept = pp_arena_copy(&resolver->arena, folder);
    if (!kept)
        return FAIL_MEMORY(error);

    Listing listing = {0};
    if (!pp_tree_list(resolver->tree, kept, &resolver->arena, &listing.names, error)) {
        free(listing.names.items);
        return false;
    }
    if (!PUSH(resolver->listings, listing)) {
        free(listing.names.items);
        return FAIL_MEMORY(error);
    }
    if (!pp_map_put(&resolver->by_folder, bytes_of(kept), resolver->listings.count - 1))
        return FAIL_MEMORY(error);
    return true;
}

static Listing *listing_of(Resolver *resolver, Bytes folder, Error *error)
{
    if (pp_map_get(&resolver->by_folder, folder) == NOT_FOUND && !add_listing(resolver, folder, error))
        return NULL;
    return &resolver->listings.items[pp_map_get(&resolver->by_folder, folder)];
}

/* Replaces `name` by the real one. */
static bool find_in_listing(Resolver *resolver, const Query *query, Bytes folder, Bytes *name, Error *error)
{
    Listing *listing = listing_of(resolver, folder, error);
    if (!listing)
        return false;

    const Likeness loosest = query->keeps_case ? SAME_LETTERS : ANY_CASE;
    for (Likeness likeness = SAME_BYTES; likeness <= loosest; likeness++) {
        size_t index;
        if (!find_alike(resolver, listing, *name, likeness, &index))
            return FAIL_MEMORY(error);
        if (index == AMBIGUOUS)
            return FAIL(error, PIPEPREP_ERROR_FILE, "ambiguous: several names match it apart from %s",
                        likeness == ANY_CASE ? "letter case" : "their encoding");
        if (index < listing->names.count) {
            *name = bytes_of(listing->names.items[index]);
            return true;
        }
    }
    return FAIL(error, PIPEPREP_ERROR_FILE, "no such file");
}

/* Adds the name to the path even if it is not found. */
static bool step_down(Resolver *resolver, const Query *query, Buffer *path, Bytes *name, Error *error)
{
    const bool is_listed = find_in_listing(resolver, query, buffer_bytes(path), name, error);
    pp_path_push(path, *name);
    if (is_listed)
        return true;

    /* A folder may let us through without letting us list it. */
    return error->status != PIPEPREP_ERROR_MEMORY &&
           pp_tree_info(resolver->tree, buffer_text(path)).kind != FILE_MISSING;
}

static void step_up(const Query *query, Resolution *found)
{
    Buffer *path = &found->path;
    while (path->size > 1 && path->data[path->size - 1] == '/')
        pp_buffer_truncate(path, path->size - 1);

    if (!query->steps_back_as_text && pp_is_symlink(buffer_text(path)) && pp_real_path(buffer_text(path), path))
        found->left_a_link = true;
    pp_path_pop(path);
}

/* Leaves `*rest` after the name that failed. */
static bool follow(Resolver *resolver, const Query *query, const char **rest, Resolution *found, Error *error)
{
    ptrdiff_t height = 0; /* in folders above the start */
    for (;;) {
        const char *slashes = *rest;
        Bytes name;
        const bool has_name = pp_path_next_spelled(rest, &name);
        pp_append(&found->spelling, (Bytes){(const uint8_t *)slashes, (size_t)((const char *)name.data - slashes)});
        if (!has_name)
            return true;

        bool ok = true;
        if (is_parent_name(name) && height >= (ptrdiff_t)query->climb) {
            pp_path_push(&found->path, name);
            ok = FAIL(error, PIPEPREP_ERROR_FILE, "the path escapes from the instrument");
        } else if (is_parent_name(name)) {
            step_up(query, found);
            height++;
            found->rise = (size_t)MAX((ptrdiff_t)found->rise, height);
        } else if (!is_own_name(name)) {
            ok = step_down(resolver, query, &found->path, &name, error);
            height--;
        }

        pp_append(&found->spelling, name);
        if (!ok)
            return false;
    }
}

bool pp_resolve(Resolver *resolver, const Query *query, Resolution *found, Error *error)
{
    pp_buffer_truncate(&found->path, 0);
    pp_buffer_truncate(&found->spelling, 0);
    pp_append(&found->path, query->folder);
    found->rise = 0;
    found->left_a_link = false;

    const char *rest = query->spelled;
    const bool is_found = follow(resolver, query, &rest, found, error);

    pp_append_text(&found->spelling, rest);
    for (Bytes name; pp_path_next_spelled(&rest, &name);)
        if (!is_own_name(name))
            pp_path_push(&found->path, name);

    if (found->path.failed || found->spelling.failed)
        return FAIL_MEMORY(error);
    return is_found;
}

void pp_resolver_free(Resolver *resolver)
{
    for (size_t i = 0; i < resolver->listings.count; i++) {
        Listing *listing = &resolver->listings.items[i];
        free(listing->names.items);
        for (Likeness likeness = SAME_BYTES; likeness < LIKENESSES; likeness++)
            pp_map_free(&listing->by_key[likeness]);
    }

    free(resolver->listings.items);
    pp_map_free(&resolver->by_folder);
    pp_arena_free(&resolver->arena);
}

void pp_resolution_free(Resolution *found)
{
    pp_buffer_free(&found->path);
    pp_buffer_free(&found->spelling);
}
