#include "store/existing.h"

#include "sample/encode.h"

enum { PIECE = 1 << 15, BITS_AT = 34, PLAIN_HEADER = 44 };

bool pp_existing_kind(const Plan *plan, const File *item, FileKind *kind, Error *error)
{
    Buffer path = {0};
    const bool ok = pp_output_path(plan, item, &path, error);
    *kind = ok ? pp_file_info(buffer_text(&path)).kind : FILE_MISSING;
    pp_buffer_free(&path);
    return ok;
}

static bool open_output(const Plan *plan, const File *item, InputFile *file, Error *error)
{
    Buffer path = {0};
    const bool ok = pp_output_path(plan, item, &path, error) && pp_input_open(file, buffer_text(&path), error);
    pp_buffer_free(&path);
    return ok;
}

bool pp_existing_tag(const Plan *plan, const File *item, Tag *tag, Error *error)
{
    InputFile file;
    if (!open_output(plan, item, &file, error))
        return false;
    uint8_t ending[CHUNK_HEADER + TAG_SIZE];
    const size_t size = (size_t)MIN(sizeof ending, file.info.size);
    const bool ok = pp_input_read(&file, file.info.size - size, ending, size, error) &&
                    pp_tag_parse_ending((Bytes){ending, size}, tag, NULL, error);
    pp_input_close(&file);
    return ok;
}

bool pp_existing_read(const Plan *plan, const File *item, Block *room, Bytes *file, Error *error)
{
    Buffer path = {0};
    FileId id;
    const bool ok = pp_output_path(plan, item, &path, error) &&
                    pp_read_sample_file(buffer_text(&path), room, file, &id, plan->stop, error);
    pp_buffer_free(&path);
    return ok;
}

/* Whether it is laid out as an output, with room for our chunk at the end, and has been cut, blanked or altered there.
 */
static bool is_damaged_output(Bytes file)
{
    if (!bytes_have(file, 0, "RIFF") || !bytes_have(file, RIFF_HEADER, "fmt ") || le16(file.data + BITS_AT) != 16)
        return false;
    const int64_t tag_at = (int64_t)le32(file.data + 4) - TAG_SIZE;
    int64_t at = RIFF_HEADER;
    while (at < tag_at && (uint64_t)at + CHUNK_HEADER <= file.size && le32(file.data + at))
        at += CHUNK_HEADER + ((int64_t)le32(file.data + at + 4) + 1) / 2 * 2;
    return at <= tag_at && ((uint64_t)at + CHUNK_HEADER > file.size || !le32(file.data + at) ||
                            bytes_have(file, (size_t)at, "pp") || bytes_have(file, (size_t)at + 2, "sc"));
}

bool pp_existing_is_expendable(const Plan *plan, const File *item, Bytes source, Block *room, Error *error)
{
    Tag tag;
    Bytes file;
    if (pp_existing_tag(plan, item, &tag, error))
        return true;
    if (!pp_existing_read(plan, item, room, &file, error))
        return !is_fatal(error);
    return file.size <= PLAIN_HEADER || !pp_source_recognise(file, error) || is_damaged_output(file) ||
           bytes_equal(file, source) ||
           FAIL(error, PIPEPREP_ERROR_EXISTS, "this is audio that pipeprep did not write; %s",
                plan->output_is_among_sources ? "it lies among the sources, so choose another output folder"
                                              : "only --force replaces it");
}

bool pp_existing_open(const Plan *plan, File *item, Bytes file, Source *output, Tag *tag, Error *error)
{
    *output = (Source){0};
    if (!pp_check_output(plan->converter->kernels, file, tag, error) ||
        !pp_source_open(output, file, &item->warnings, error))
        return false;
    item->player = tag->player;
    item->scale = tag->scale;
    item->frames = (uint32_t)output->pcm.frames;
    item->channels = output->pcm.channels;
    item->rate = output->rate;
    return true;
}

static bool compare(const Plan *plan, const InputFile *output, const Bytes *content, TreeFile *source, Error *error)
{
    const uint64_t size = content ? content->size : source->size;
    bool same = size == output->info.size;
    for (uint64_t at = 0; same && at < size; at += PIECE) {
        uint8_t theirs[PIECE], ours[PIECE];
        const size_t count = (size_t)MIN(size - at, PIECE);
        same = pp_keep_going(plan->stop, error) && pp_input_read(output, at, theirs, count, error) &&
               (content || pp_tree_read(source, at, ours, count, error)) &&
               memcmp(theirs, content ? content->data + at : ours, count) == 0;
    }
    return same;
}

bool pp_existing_matches(const Plan *plan, const File *item, const Bytes *content, bool *matches, Error *error)
{
    InputFile output;
    TreeFile source = {.plain.descriptor = -1};
    error->status = PIPEPREP_OK;
    *matches = false;
    if (open_output(plan, item, &output, error)) {
        *matches = (content || pp_tree_open(&plan->tree, item->source, &source, error)) &&
                   compare(plan, &output, content, &source, error);
        pp_tree_close(&source);
        pp_input_close(&output);
    }
    return !is_fatal(error);
}
