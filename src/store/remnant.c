#include "store/remnant.h"

#include "audio/decode.h"
#include "sample/stages.h"
#include "store/contents.h"

enum { PROOF_SIZE = 2048 };

typedef struct {
    uint8_t bytes[PROOF_SIZE];
    size_t size;
} Start;

static bool read_start(Store *store, const char *relative, Start *start, Error *error)
{
    StoreFile file;
    if (!store->kind->open_file(store, relative, &file, error))
        return false;

    start->size = (size_t)MIN(file.size, PROOF_SIZE);
    const bool ok = pp_contents_read(&file, 0, start->bytes, start->size, error);
    pp_contents_close(&file);
    return ok;
}

static bool keep_start(void *context, Bytes bytes, Error *error)
{
    (void)error;
    Start *start = context;
    const size_t count = MIN(bytes.size, PROOF_SIZE - start->size);
    memcpy(start->bytes + start->size, bytes.data, count);
    start->size += count;
    return true;
}

static bool convert_start(const Plan *plan, const File *sample, double scale, Start *start, Error *error)
{
    TreeFile source;
    if (!pp_tree_open(&plan->tree, sample->source, &source, error))
        return false;

    const Recipe recipe = pp_file_recipe(plan, sample);
    Block room = {0};
    Workspace workspace = {0};
    Filtered filtered = {0};
    Warnings given_before = {0};
    bool ok = pp_read_sample(pp_tree_read, &source, source.size, &room, plan->stop, error);
    const Bytes content = {room.data, (size_t)source.size};
    ok = ok && pp_read_and_filter(&recipe, &workspace, content, &filtered, &given_before, error);
    ok = ok && pp_dither_and_write(&recipe, &workspace, &filtered, scale, (Sink){keep_start, start}, error);

    pp_warnings_free(&given_before);
    pp_filtered_free(&filtered);
    pp_workspace_free(&workspace);
    pp_block_free(&room);
    pp_tree_close(&source);
    return ok;
}

bool pp_is_remnant(Store *store, const File *sample, double scale)
{
    Start found, expected = {0};
    Error ignored;
    if (!read_start(store, sample->relative, &found, &ignored))
        return false;
    if (!convert_start(store->plan, sample, scale, &expected, &ignored))
        return false;
    return found.size <= expected.size && memcmp(found.bytes, expected.bytes, found.size) == 0;
}
