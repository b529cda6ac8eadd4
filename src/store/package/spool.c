#include "store/package/spool.h"

#include "base/path.h"

bool pp_spool_open(Spool *spool, const OutputFolder *folder, const char *package, Error *error)
{
    if (!pp_output_begin(&spool->file, folder, pp_path_name(package), error))
        return false;
    spool->is_open = true;
    pp_lock_init(&spool->lock);

    pp_append(&spool->path, pp_path_folder(package));
    pp_path_push(&spool->path, bytes_of(spool->file.temporary.text));
    return buffer_ok(&spool->path, error);
}

void pp_spool_close(Spool *spool)
{
    if (!spool->is_open)
        return;
    pp_output_end(&spool->file);
    pp_buffer_free(&spool->path);
    pp_lock_free(&spool->lock);
    free(spool->extents.items);
    pp_map_free(&spool->by_name);
    *spool = (Spool){0};
}

static bool append(void *context, Bytes bytes, Error *error)
{
    Spool *spool = context;
    spool->size += bytes.size;
    return pp_output_write(&spool->file, bytes, error);
}

static bool add_extent(Spool *spool, const char *relative, uint64_t start, Error *error)
{
    if (!PUSH(spool->extents, (Extent){start, spool->size - start}))
        return FAIL_MEMORY(error);
    if (!pp_map_put(&spool->by_name, bytes_of(relative), spool->extents.count - 1))
        return FAIL_MEMORY(error);
    return true;
}

static bool put_in_turn(Spool *spool, const Delivery *delivery, Error *error)
{
    pp_lock(&spool->lock);
    const uint64_t start = spool->size;
    bool ok = delivery->produce(delivery->context, (Sink){append, spool}, error);
    ok = ok && add_extent(spool, delivery->relative, start, error);
    pp_unlock(&spool->lock);
    return ok;
}

static bool write_buffer(void *buffer, Sink sink, Error *error)
{
    return sink_write(sink, buffer_bytes(buffer), error);
}

bool pp_spool_put(Spool *spool, const Delivery *delivery, Error *error)
{
    if (delivery->kind != PIPEPREP_KIND_SAMPLE)
        return put_in_turn(spool, delivery, error);

    /* Packing a sample is most of the work, so it is done before the worker takes its turn. */
    Buffer packed = {0};
    const Delivery ready = {.relative = delivery->relative, .produce = write_buffer, .context = &packed};
    bool ok = delivery->produce(delivery->context, pp_buffer_sink(&packed), error);
    ok = ok && put_in_turn(spool, &ready, error);
    pp_buffer_free(&packed);
    return ok;
}

bool pp_spool_find(Spool *spool, const char *relative, Extent *extent)
{
    if (!spool->is_open)
        return false;

    pp_lock(&spool->lock);
    const size_t index = pp_map_get(&spool->by_name, bytes_of(relative));
    if (index != NOT_FOUND)
        *extent = spool->extents.items[index];
    pp_unlock(&spool->lock);
    return index != NOT_FOUND;
}
