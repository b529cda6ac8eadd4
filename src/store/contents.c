#include "store/contents.h"

#include "audio/decode.h"
#include "base/path.h"
#include "dsp/kernels.h"
#include "sample/stored.h"

enum { PIECE = 1 << 16 };

bool pp_contents_open_in_tree(Store *store, const char *relative, StoreFile *file, Error *error)
{
    *file = (StoreFile){0};
    Buffer path = {0};
    bool ok = pp_store_path(store, relative, &path, error);
    ok = ok && pp_tree_open(&store->tree, buffer_text(&path), &file->file, error);
    pp_buffer_free(&path);

    file->size = file->file.size;
    return ok;
}

bool pp_contents_read(void *store_file, uint64_t at, void *to, size_t size, Error *error)
{
    StoreFile *file = store_file;
    return pp_tree_read(&file->file, file->start + at, to, size, error);
}

void pp_contents_close(StoreFile *file)
{
    pp_tree_close(&file->file);
}

bool pp_contents_exists(const Store *store, const char *relative, bool *is_there, Error *error)
{
    Buffer path = {0};
    const bool ok = pp_store_path(store, relative, &path, error);
    const char *text = buffer_text(&path);
    *is_there = ok && (pp_tree_info(&store->tree, text).kind != FILE_MISSING || pp_is_symlink(text));
    pp_buffer_free(&path);
    return ok;
}

const char *pp_in_other_format(Arena *arena, const char *sample)
{
    const int stem = (int)(pp_path_extension(sample) - sample);
    const char *extension = pp_path_has_extension(sample, ".wv") ? ".wav" : ".wv";
    return pp_arena_format(arena, "%.*s%s", stem, sample, extension);
}

bool pp_contents_load(Store *store, const char *relative, Block *room, Bytes *content, Error *error)
{
    StoreFile file;
    if (!store->kind->open_file(store, relative, &file, error))
        return false;

    const bool ok = pp_read_sample(pp_contents_read, &file, file.size, room, store->plan->stop, error);
    *content = (Bytes){room->data, (size_t)file.size};
    pp_contents_close(&file);
    return ok;
}

bool pp_contents_read_record(StoreFile *file, Record *record, Error *error)
{
    Buffer text = {0};
    const size_t size = file->size <= LARGEST_RECORD ? (size_t)file->size : 0;
    uint8_t *room = pp_buffer_extend(&text, size);
    bool ok = buffer_ok(&text, error);
    ok = ok && pp_contents_read(file, 0, room, size, error);
    ok = ok && pp_record_parse(record, buffer_bytes(&text), error);
    pp_buffer_free(&text);
    return ok;
}

bool pp_contents_record(Store *store, Record *record, Error *error)
{
    StoreFile file;
    if (!pp_contents_open_in_tree(store, RECORD_NAME, &file, error))
        return !is_fatal(error);

    const bool ok = pp_contents_read_record(&file, record, error);
    pp_contents_close(&file);
    if (!ok)
        return FAIL_AT(error, RECORD_NAME);
    return true;
}

/* Every instruction set gives the same hash. */
uint64_t pp_content_hash(Bytes content)
{
    return pp_kernels(PIPEPREP_CPU_BEST)->hash(content, 0);
}

uint64_t pp_file_stamp(const char *path)
{
    InputFile file;
    Error ignored;
    if (!pp_input_open(&file, path, &ignored))
        return 0;

    const uint64_t parts[] = {file.info.id.inode, file.info.size, (uint64_t)file.modified};
    pp_input_close(&file);
    return pp_content_hash((Bytes){(const uint8_t *)parts, sizeof parts});
}

bool pp_hash_file(ReadPart *read, void *file, uint64_t size, const atomic_bool *stop, uint64_t *hash, Error *error)
{
    const Kernels *kernels = pp_kernels(PIPEPREP_CPU_BEST);
    Hasher hasher;
    kernels->hash_begin(&hasher);

    uint8_t piece[PIECE];
    for (uint64_t at = 0; at < size; at += sizeof piece) {
        const size_t count = (size_t)MIN(size - at, sizeof piece);
        if (!pp_keep_going(stop, error) || !read(file, at, piece, count, error))
            return false;
        kernels->hash_add(&hasher, (Bytes){piece, count});
    }
    *hash = kernels->hash_end(&hasher);
    return true;
}

bool pp_contents_hash(Store *store, const char *relative, FoundHash *found, Error *error)
{
    StoreFile file;
    *found = (FoundHash){.is_there = store->kind->open_file(store, relative, &file, error)};
    if (!found->is_there)
        return !is_fatal(error);

    const bool ok = pp_hash_file(pp_contents_read, &file, file.size, store->plan->stop, &found->hash, error);
    pp_contents_close(&file);
    found->is_there = ok;
    return ok || error->status == PIPEPREP_ERROR_FORMAT;
}

bool pp_contents_match(Store *store, const char *relative, uint64_t hash, bool *matches, Error *error)
{
    FoundHash found;
    const bool ok = pp_contents_hash(store, relative, &found, error);
    *matches = ok && found.is_there && found.hash == hash;
    return ok;
}

bool pp_contents_are_recorded(Store *store, const char *relative, const char *written_as, bool *is_recorded,
                              Error *error)
{
    FoundHash found;
    if (!pp_contents_hash(store, relative, &found, error))
        return false;

    pp_lock(&store->lock);
    *is_recorded = found.is_there && pp_record_vouches(&store->record, written_as, found.hash);
    pp_unlock(&store->lock);
    return true;
}

bool pp_contents_tag(Store *store, const char *relative, Tag *tag, FrameMap *map, Error *error)
{
    StoreFile file;
    if (!store->kind->open_file(store, relative, &file, error))
        return false;

    const bool ok = pp_read_tag(pp_contents_read, &file, file.size, tag, map, error);
    pp_contents_close(&file);
    return ok;
}

uint64_t pp_map_hash(const FrameMap *map)
{
    if (frame_map_is_identity(map))
        return 0;

    const uint32_t shape[] = {map->rate, map->new_rate, map->frames, map->new_frames};
    const uint64_t hash = pp_content_hash((Bytes){(const uint8_t *)shape, sizeof shape});
    if (!map->knot_count)
        return hash;
    return hash ^ pp_content_hash((Bytes){(const uint8_t *)map->knots, map->knot_count * sizeof(Knot)});
}

uint64_t pp_fit(const Tag *tag, double scale, uint64_t map_hash)
{
    uint64_t parts[] = {0, tag->flags & TAG_PLACEHOLDER, map_hash};
    memcpy(&parts[0], &scale, sizeof scale);
    return pp_content_hash((Bytes){(const uint8_t *)parts, sizeof parts});
}

bool pp_contents_fit(Store *store, const char *relative, uint64_t *fit, Error *error)
{
    Tag tag;
    FrameMap map;
    if (pp_contents_tag(store, relative, &tag, &map, error)) {
        *fit = pp_fit(&tag, tag.scale, pp_map_hash(&map));
        pp_frame_map_free(&map);
        return true;
    }
    if (is_fatal(error))
        return false;

    bool is_there;
    if (!pp_contents_exists(store, relative, &is_there, error))
        return false;
    *fit = is_there ? FIT_UNKNOWN : FIT_OF_NOTHING;
    return true;
}

bool pp_contents_meet(Store *store, const Need *need, bool *is_met, Error *error)
{
    uint64_t fit;
    if (!pp_contents_fit(store, need->path, &fit, error))
        return false;
    *is_met = fit == need->fit || fit == FIT_OF_NOTHING || fit == FIT_UNKNOWN;
    return true;
}
