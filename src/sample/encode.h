/* The entry points that run/, store/ and job/ use until they have moved to stages.h. */
#ifndef PP_SAMPLE_ENCODE_H
#define PP_SAMPLE_ENCODE_H

#include "sample/prepare.h"

static inline double pp_choose_scale(uint32_t flags, double peak, double least, bool keep_level)
{
    return pp_normalise(&(ScaleGroup){.peak = peak, .least_scale = least},
                        &(Tag){.flags = flags, .settings.keep_level = keep_level});
}

static inline bool pp_check_output(const Kernels *kernels, Bytes file, Tag *tag, Error *error)
{
    if (!pp_tag_parse_ending(file, tag, NULL, error))
        return false;
    const size_t covered = file.size - TAG_CHECKSUM_SIZE;
    return kernels->hash(bytes_slice(file, 0, covered), 0) == le64(file.data + covered) ||
           FAIL_FORMAT(error, "the content does not match its checksum");
}

#endif
