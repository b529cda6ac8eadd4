#include "files/resolver.h"

#include "base/path.h"
#include "base/text.h"

#define AMBIGUOUS (NOT_FOUND - 1)

/* Windows also ignores dots and spaces at the end of a name. */
static const char *fold(Resolver *resolver, Bytes name)
{
    while (name.size && (name.data[name.size - 1] == ' ' || name.data[name.size - 1] == '.'))
        name.size--;
    Buffer folded = {0};
    Buffer mended = {0};
    pp_append_mended(&mended, name);
    pp_append_caseless(&folded, buffer_bytes(&mended));
    folded.failed |= mended.failed;
    pp_buffer_free(&mended);
    return pp_arena_adopt(&resolver->arena, &folded);
}

static bool index_folded(Resolver *resolver, Listing *listing)
{
    for (size_t i = 0; i < listing->names.count; i++) {
        const char *folded = fold(resolver, bytes_of(listing->names.items[i]));
        if (!folded || !pp_map_put(&listing->folded, bytes_of(folded),
                                   pp_map_get(&listing->folded, bytes_of(folded)) == NOT_FOUND ? i : AMBIGUOUS))
            return false;
    }
    return true;
}

static Listing *listing_of(Resolver *resolver, const Buffer *folder, Error *error)
{
    const size_t known = pp_map_get(&resolver->by_folder, buffer_bytes(folder));
    if (known < resolver->listings.count)
        return &resolver->listings.items[known];
    const char *key = pp_arena_copy(&resolver->arena, buffer_bytes(folder));
    if (!((key && PUSH(resolver->listings, (Listing){0})) || FAIL_MEMORY(error)))
        return NULL;
    Listing *listing = &resolver->listings.items[resolver->listings.count - 1];
    bool ok = pp_tree_list(resolver->tree, key, &resolver->arena, &listing->names, error);
    for (size_t i = 0; ok && i < listing->names.count; i++)
        ok = pp_map_put(&listing->exact, bytes_of(listing->names.items[i]), i) || FAIL_MEMORY(error);
    ok = ok && (pp_map_put(&resolver->by_folder, bytes_of(key), resolver->listings.count - 1) || FAIL_MEMORY(error));
    return ok ? listing : NULL;
}

/* Replaces `name` by the real one. */
static bool look_up(Resolver *resolver, const Buffer *folder, Bytes *name, Error *error)
{
    Listing *listing = listing_of(resolver, folder, error);
    if (!listing)
        return false;
    if (pp_map_get(&listing->exact, *name) != NOT_FOUND)
        return true;
    const char *folded = fold(resolver, *name);
    if (!folded || (!listing->folded.count && !index_folded(resolver, listing)))
        return FAIL_MEMORY(error);
    const size_t index = pp_map_get(&listing->folded, bytes_of(folded));
    if (index == AMBIGUOUS)
        return FAIL(error, PIPEPREP_ERROR_FILE, "ambiguous: several names match it apart from letter case");
    if (index >= listing->names.count)
        return FAIL(error, PIPEPREP_ERROR_FILE, "no such file");
    *name = bytes_of(listing->names.items[index]);
    return true;
}

bool pp_resolve(Resolver *resolver, Bytes folder, size_t climb, const char *spelled, Resolution *found, Error *error)
{
    pp_buffer_truncate(&found->path, 0);
    pp_buffer_truncate(&found->spelling, 0);
    pp_append(&found->path, folder);
    const size_t allowed = climb;
    found->rise = 0;
    bool ok = !(is_letter(spelled[0]) && spelled[1] == ':' && spelled[2] && strchr("/\\", spelled[2])) ||
              FAIL(error, PIPEPREP_ERROR_FILE, "the path escapes: it names a drive, and must be relative");
    while (*spelled) {
        const size_t length = strcspn(spelled, "/\\"), slashes = strspn(spelled + length, "/\\");
        Bytes name = {(const uint8_t *)spelled, length};
        if (bytes_equal(name, bytes_of(".."))) {
            ok = ok && (climb-- > 0 || FAIL(error, PIPEPREP_ERROR_FILE, "the path escapes from the instrument"));
            found->rise = ok && climb < allowed ? MAX(found->rise, allowed - climb) : found->rise;
            ok ? pp_path_pop(&found->path) : pp_path_push(&found->path, name);
        } else if (length && !bytes_equal(name, bytes_of("."))) {
            ok = ok && buffer_ok(&found->path, error) && look_up(resolver, &found->path, &name, error);
            pp_path_push(&found->path, name);
            climb++;
        }
        pp_append(&found->spelling, name);
        pp_append(&found->spelling, (Bytes){(const uint8_t *)spelled + length, slashes});
        spelled += length + slashes;
    }
    return buffer_ok(&found->path, error) && buffer_ok(&found->spelling, error) && ok;
}

void pp_resolver_free(Resolver *resolver)
{
    for (size_t i = 0; i < resolver->listings.count; i++) {
        free(resolver->listings.items[i].names.items);
        pp_map_free(&resolver->listings.items[i].exact);
        pp_map_free(&resolver->listings.items[i].folded);
    }
    free(resolver->listings.items);
    pp_map_free(&resolver->by_folder);
    pp_arena_free(&resolver->arena);
}
