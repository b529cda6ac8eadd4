/* Titles and notes from other containers, gathered into a LIST INFO chunk. */
#ifndef PP_WAV_INFO_LIST_H
#define PP_WAV_INFO_LIST_H

#include "audio/source.h"

/* Adds a NUL-terminated text entry to a list of the given `type`, after `cue` if that is not zero. */
static inline void add_list_entry(Buffer *list, const char *type, const char *id, uint32_t cue, Bytes text)
{
    if (!list->size)
        pp_append_text(list, type);
    append_chunk_header(list, id, (cue ? 4 : 0) + text.size + 1);
    pp_append_le(list, cue, cue ? 4 : 0);
    pp_append(list, text);
    pp_append_le(list, 0, 2 - text.size % 2);
}

/* Carries the list over if it has entries, and frees it. */
static inline bool attach_list(Source *source, Buffer *list, Error *error)
{
    return (!list->size && !list->failed) || pp_source_add_chunk(source, "LIST", list, error);
}

#endif
