/* Titles, notes and the names of cues from other containers, gathered into a LIST chunk. */
#ifndef PP_AUDIO_READ_COMMON_INFO_LIST_H
#define PP_AUDIO_READ_COMMON_INFO_LIST_H

#include "audio/source.h"

/* The text's closing NUL, and a pad byte if that leaves an odd size. */
static inline void end_list_entry(Buffer *list, Bytes text)
{
    pp_append(list, text);
    pp_append_byte(list, 0);
    if ((text.size + 1) % 2)
        pp_append_byte(list, 0);
}

static inline void add_info_text(Buffer *list, const char *id, Bytes text)
{
    if (list->size == 0)
        pp_append_text(list, "INFO");

    append_chunk_header(list, id, text.size + 1);
    end_list_entry(list, text);
}

static inline void add_cue_label(Buffer *list, uint32_t cue_id, Bytes text)
{
    if (list->size == 0)
        pp_append_text(list, "adtl");

    append_chunk_header(list, "labl", sizeof cue_id + text.size + 1);
    pp_append_le(list, cue_id, sizeof cue_id);
    end_list_entry(list, text);
}

/* Carries the list over if it has entries, and frees it. */
static inline bool attach_list(Source *source, Buffer *list, Error *error)
{
    if (list->size == 0)
        return buffer_ok(list, error);
    return pp_source_add_chunk(source, "LIST", list, error);
}

#endif
