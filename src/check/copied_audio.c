#include "check/copied_audio.h"

#include "audio/decode.h"
#include "audio/sfz_hints.h"

/* Only the start of a larger file is looked at, since this memory lies outside the workers' budget. */
enum { LARGEST_OPENED = 64 << 20 };

/* Reads on until `content` holds the file's first `size` bytes. */
static bool read_up_to(TreeFile *file, size_t size, Buffer *content, Error *cause)
{
    const size_t at = content->size;
    uint8_t *added = pp_buffer_extend(content, size - at);
    if (!buffer_ok(content, cause))
        return false;
    return pp_tree_read(file, at, added, size - at, cause);
}

static bool seems_playable(TreeFile *file, Buffer *content, Error *cause)
{
    if (!read_up_to(file, (size_t)MIN(file->size, PEEK_SIZE), content, cause))
        return false;

    const Bytes start = buffer_bytes(content);
    if (!pp_check_may_be_audio(start, file->size, cause))
        return false;
    if (!pp_is_in_format_that_is_read(start) || file->size > LARGEST_OPENED)
        return true;

    if (file->size > start.size && !read_up_to(file, (size_t)file->size, content, cause))
        return false;
    return pp_source_can_open(buffer_bytes(content), cause);
}

bool pp_check_copied_audio(const Subject *subject, const Tree *tree, Error *error)
{
    TreeFile file;
    Buffer content = {0};
    Error cause;
    bool is_sound = pp_tree_open(tree, subject->path, &file, &cause);
    if (is_sound)
        is_sound = seems_playable(&file, &content, &cause);

    pp_tree_close(&file);
    pp_buffer_free(&content);
    if (is_sound)
        return true;
    if (cause.status == PIPEPREP_ERROR_MEMORY)
        return FAIL_MEMORY(error);

    pp_find(subject, PIPEPREP_FINDING_UNREADABLE, "%s", cause.message);
    return true;
}
