#include "audio/read/flac.h"

#include "audio/markers.h"
#include "audio/read/info_list.h"
#include "audio/read/wrapper.h"
#include "base/text.h"

#include <math.h>

enum { STREAM_INFO, PADDING, APPLICATION, SEEK_TABLE, COMMENTS, CUE_SHEET, PICTURE };
enum { BLOCK_HEADER = 4, LAST_BLOCK = 0x80, STREAM_INFO_SIZE = 34 };

typedef struct {
    Buffer wrapper, info;
    double loop_start, loop_length, loop_end; /* negative if not given */
} Metadata;

static void read_stream_info(Source *source, const uint8_t *body, uint64_t *frames)
{
    const uint32_t packed = be32(body + 10);
    source->rate = packed >> 12;
    source->pcm.channels = (packed >> 9 & 7) + 1;
    source->bits = (packed >> 4 & 31) + 1;
    *frames = (uint64_t)(packed & 15) << 32 | be32(body + 14);
}

static double *loop_field(Metadata *metadata, Bytes name)
{
    if (pp_equal_folded(name, "LOOPSTART") || pp_equal_folded(name, "LOOP_START"))
        return &metadata->loop_start;
    if (pp_equal_folded(name, "LOOPEND") || pp_equal_folded(name, "LOOP_END"))
        return &metadata->loop_end;
    return pp_equal_folded(name, "LOOPLENGTH") || pp_equal_folded(name, "LOOP_LENGTH") ? &metadata->loop_length : NULL;
}

static void read_comment(Source *source, Metadata *metadata, Bytes comment)
{
    static const char *const texts[][2] = {
        {"TITLE", "INAM"},   {"ARTIST", "IART"},      {"ALBUM", "IPRD"}, {"DATE", "ICRD"},    {"COPYRIGHT", "ICOP"},
        {"COMMENT", "ICMT"}, {"DESCRIPTION", "ICMT"}, {"GENRE", "IGNR"}, {"ENCODER", "ISFT"}, {"SOFTWARE", "ISFT"}};
    const Bytes name = pp_before(comment, '='), value = bytes_from(comment, MIN(name.size + 1, comment.size));
    double *field = loop_field(metadata, name), number;
    if (field && pp_parse_number(value, &number) && number >= 0 && number < INT32_MAX && number == floor(number)) {
        *field = number;
        return;
    }
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        if (pp_equal_folded(name, texts[i][0])) {
            add_list_entry(&metadata->info, "INFO", texts[i][1], 0, value);
            return;
        }
    }
    pp_warn(source->warnings, "the FLAC tag '%.*s' cannot be carried over", (int)MIN(name.size, 60),
            (const char *)name.data);
}

static bool take_string(Bytes *rest, Bytes *string)
{
    if (rest->size < 4 || le32(rest->data) > rest->size - 4)
        return false;
    *string = bytes_slice(*rest, 4, le32(rest->data));
    *rest = bytes_from(*rest, 4 + string->size);
    return true;
}

static bool read_comments(Source *source, Metadata *metadata, Bytes body, Error *error)
{
    Bytes text;
    bool whole = take_string(&body, &text) && body.size >= 4;
    uint32_t left = whole ? le32(body.data) : 0;
    for (body = bytes_from(body, whole ? 4 : 0); left > 0 && (whole = take_string(&body, &text)); left--)
        read_comment(source, metadata, text);
    return whole || FAIL_FORMAT(error, "damaged: the FLAC tags run past their block");
}

static bool read_block(Source *source, Metadata *metadata, unsigned type, Bytes body, Error *error)
{
    if (type == COMMENTS)
        return read_comments(source, metadata, body, error);
    if (type == APPLICATION && (bytes_have(body, 0, "riff") || bytes_have(body, 0, "aiff")))
        pp_append(&metadata->wrapper, bytes_from(body, 4));
    else if (type != STREAM_INFO && type != PADDING && type != SEEK_TABLE)
        pp_warn(source->warnings, "the FLAC %s block cannot be carried over",
                type == PICTURE     ? "PICTURE"
                : type == CUE_SHEET ? "CUESHEET"
                                    : "APPLICATION");
    return true;
}

static bool read_blocks(Source *source, Metadata *metadata, Bytes file, Error *error)
{
    for (size_t at = 4, count = 0;; count++) {
        if (count == PIPEPREP_MAX_CHUNKS)
            return FAIL_LIMIT(error, "more metadata blocks than the limit of %d", PIPEPREP_MAX_CHUNKS);
        if (file.size - at < BLOCK_HEADER || (be32(file.data + at) & 0xFFFFFF) > file.size - at - BLOCK_HEADER)
            return FAIL_FORMAT(error, "truncated: the file ends inside its FLAC metadata");
        const Bytes body = bytes_slice(file, at + BLOCK_HEADER, be32(file.data + at) & 0xFFFFFF);
        if (!read_block(source, metadata, file.data[at] & (LAST_BLOCK - 1), body, error))
            return false;
        if (file.data[at] & LAST_BLOCK)
            return buffer_ok(&metadata->wrapper, error);
        at += BLOCK_HEADER + body.size;
    }
}

/* LOOPEND, like LOOPSTART + LOOPLENGTH, is the first frame after the loop. */
static bool attach_tagged_loop(Source *source, const Metadata *metadata, Error *error)
{
    if (metadata->loop_start < 0 && metadata->loop_length < 0 && metadata->loop_end < 0)
        return true;
    for (size_t i = 0; i < source->chunks.count; i++) {
        if (chunk_is(&source->chunks.items[i], "smpl")) {
            pp_warn(source->warnings, "the FLAC loop tags are left out in favour of the file's own 'smpl' chunk");
            return true;
        }
    }
    const double start = fmax(metadata->loop_start, 0);
    const double after = metadata->loop_length > 0 ? start + metadata->loop_length
                         : metadata->loop_end > 0  ? metadata->loop_end
                                                   : (double)source->pcm.frames;
    pipeprep_loop loop = {(uint32_t)start, (uint32_t)fmax(after - 1, 0), LOOP_FORWARD};
    return pp_markers_attach(source, &(Markers){.loops = {&loop, 1, 1}}, error);
}

bool pp_flac_open(Source *source, Bytes file, Error *error)
{
    source->container = "FLAC";
    source->encoding = "PCM";
    source->coding = CODING_FLAC;
    source->stored = file;
    if (file.size < 4 + BLOCK_HEADER + STREAM_INFO_SIZE)
        return FAIL_FORMAT(error, "truncated: the file ends inside its FLAC metadata");
    uint64_t frames; /* 0 for a stream of unknown length */
    read_stream_info(source, file.data + 4 + BLOCK_HEADER, &frames);
    if (!pp_source_check_shape(source, MAX(frames, 1), error))
        return false;
    source->pcm.frames = (size_t)frames;

    Metadata metadata = {.loop_start = -1, .loop_length = -1, .loop_end = -1};
    const bool ok = read_blocks(source, &metadata, file, error) &&
                    pp_wrapper_adopt(source, buffer_bytes(&metadata.wrapper), error) &&
                    attach_tagged_loop(source, &metadata, error) && attach_list(source, &metadata.info, error);
    pp_buffer_free(&metadata.wrapper);
    pp_buffer_free(&metadata.info);
    return ok;
}
