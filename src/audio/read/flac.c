#include "audio/read/flac.h"

#include "audio/markers.h"
#include "audio/read/common/info_list.h"
#include "audio/read/flac_frames.h"
#include "audio/read/wrapper.h"
#include "base/text.h"

#include <math.h>

enum { STREAM_INFO, PADDING, APPLICATION, SEEK_TABLE, COMMENTS, CUE_SHEET, PICTURE };
enum { FEWEST_BITS = 4, LONGEST_TAG_NAME = 60 };

typedef struct {
    unsigned type;
    bool is_last;
    Bytes body;
} MetadataBlock;

typedef struct {
    Buffer wrapper, info;
    bool has_loose_chunks;                    /* the wrapper came without a header, and has been given one */
    double loop_start, loop_length, loop_end; /* negative if not given */
} Metadata;

/* Takes the first metadata block off `rest`. */
static bool next_block(Bytes *rest, MetadataBlock *block, Error *error)
{
    const size_t size = rest->size >= FLAC_BLOCK_HEADER ? be32(rest->data) & 0xFFFFFF : 0;
    if (rest->size < FLAC_BLOCK_HEADER + size)
        return FAIL_FORMAT(error, "truncated: the file ends inside its FLAC metadata");

    *block = (MetadataBlock){.type = rest->data[0] & (FLAC_LAST_BLOCK - 1),
                             .is_last = rest->data[0] & FLAC_LAST_BLOCK,
                             .body = bytes_slice(*rest, FLAC_BLOCK_HEADER, size)};
    *rest = bytes_from(*rest, FLAC_BLOCK_HEADER + size);
    return true;
}

/* Fills in the source's format, and all of `stream` but its packets. */
static bool read_stream_info(Source *source, Bytes file, FlacStream *stream, Error *error)
{
    Bytes rest = bytes_from(file, ID_SIZE);
    MetadataBlock block;
    if (!next_block(&rest, &block, error))
        return false;
    if (block.type != STREAM_INFO || block.body.size != FLAC_START_SIZE - FLAC_STREAM_INFO_AT)
        return FAIL_FORMAT(error, "damaged: the FLAC file does not start with its STREAMINFO block");

    /* After ten bytes of sizes: 20 bits of rate, 3 of channels - 1, 5 of bits - 1, and 36 of frames. */
    const uint32_t packed = be32(block.body.data + 10);
    source->rate = packed >> 12;
    source->pcm.channels = (packed >> 9 & 7) + 1;
    source->bits = (packed >> 4 & 31) + 1;
    stream->claimed = (uint64_t)(packed & 15) << 32 | be32(block.body.data + 14);
    stream->start = bytes_slice(file, 0, FLAC_START_SIZE);

    if (source->bits < FEWEST_BITS)
        return FAIL_FORMAT(error, "damaged: the FLAC header gives %u bits a sample", source->bits);
    return true;
}

static bool find_stream(Source *source, Bytes file, FlacStream *stream, Error *error)
{
    if (!read_stream_info(source, file, stream, error))
        return false;

    stream->packets = bytes_from(file, ID_SIZE);
    MetadataBlock block = {0};
    for (size_t count = 0; !block.is_last; count++) {
        if (count == PIPEPREP_MAX_CHUNKS)
            return FAIL_LIMIT(error, "more metadata blocks than the limit of %d", PIPEPREP_MAX_CHUNKS);
        if (!next_block(&stream->packets, &block, error))
            return false;
    }
    return true;
}

static double *loop_field(Metadata *metadata, Bytes name)
{
    if (pp_equal_folded(name, "LOOPSTART") || pp_equal_folded(name, "LOOP_START"))
        return &metadata->loop_start;
    if (pp_equal_folded(name, "LOOPEND") || pp_equal_folded(name, "LOOP_END"))
        return &metadata->loop_end;
    if (pp_equal_folded(name, "LOOPLENGTH") || pp_equal_folded(name, "LOOP_LENGTH"))
        return &metadata->loop_length;
    return NULL;
}

static bool read_loop_tag(Metadata *metadata, Bytes name, Bytes value)
{
    double *field = loop_field(metadata, name);
    double number;
    if (!field || !pp_parse_number(value, &number))
        return false;
    if (number < 0 || number >= INT32_MAX || number != floor(number))
        return false;

    *field = number;
    return true;
}

static void read_comment(Source *source, Metadata *metadata, Bytes comment)
{
    const Bytes name = pp_before(comment, '=');
    const Bytes value = bytes_from(comment, MIN(name.size + 1, comment.size));
    if (read_loop_tag(metadata, name, value))
        return;

    static const struct {
        const char *tag, *riff_id;
    } texts[] = {{"TITLE", "INAM"},   {"ARTIST", "IART"},    {"ALBUM", "IPRD"},       {"DATE", "ICRD"},
                 {"COMMENT", "ICMT"}, {"COPYRIGHT", "ICOP"}, {"DESCRIPTION", "ICMT"}, {"GENRE", "IGNR"},
                 {"ENCODER", "ISFT"}, {"SOFTWARE", "ISFT"}};
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        if (pp_equal_folded(name, texts[i].tag)) {
            add_info_text(&metadata->info, texts[i].riff_id, value);
            return;
        }
    }

    pp_warn(source->warnings, "the FLAC tag '%.*s' cannot be carried over", (int)MIN(name.size, LONGEST_TAG_NAME),
            (const char *)name.data);
}

static bool take_number(Bytes *rest, uint32_t *number)
{
    if (rest->size < sizeof *number)
        return false;

    *number = le32(rest->data);
    *rest = bytes_from(*rest, sizeof *number);
    return true;
}

static bool take_string(Bytes *rest, Bytes *string)
{
    uint32_t size;
    if (!take_number(rest, &size) || size > rest->size)
        return false;

    *string = bytes_slice(*rest, 0, size);
    *rest = bytes_from(*rest, size);
    return true;
}

/* False if they run past their block. */
static bool read_comments(Source *source, Metadata *metadata, Bytes rest)
{
    Bytes vendor;
    if (!take_string(&rest, &vendor))
        return false;

    uint32_t count;
    if (!take_number(&rest, &count))
        return false;

    for (uint32_t i = 0; i < count; i++) {
        Bytes comment;
        if (!take_string(&rest, &comment))
            return false;
        read_comment(source, metadata, comment);
    }
    return true;
}

/* `flac --keep-foreign-metadata` stores the whole wrapper, from its header on. Sample editors store just the chunks
 * that they care for. Those get a header here, whose size is filled in last. */
static void add_to_wrapper(Metadata *metadata, Bytes body)
{
    const Bytes part = bytes_from(body, ID_SIZE);
    if (metadata->wrapper.size == 0 && !starts_with_id(part, "RIFF,RIFX,RF64,BW64,FORM")) {
        const bool is_riff = starts_with_id(body, "riff");
        append_chunk_header(&metadata->wrapper, is_riff ? "RIFF" : "FORM", 0);
        pp_append_text(&metadata->wrapper, is_riff ? "WAVE" : "AIFF");
        metadata->has_loose_chunks = true;
    }

    pp_append(&metadata->wrapper, part);
    if (metadata->has_loose_chunks && part.size % 2)
        pp_append_byte(&metadata->wrapper, 0);
}

static bool adopt_wrapper(Source *source, Metadata *metadata, Error *error)
{
    Buffer *wrapper = &metadata->wrapper;
    if (!buffer_ok(wrapper, error))
        return false;

    if (metadata->has_loose_chunks) {
        uint32_t size = (uint32_t)(wrapper->size - CHUNK_HEADER);
        if (starts_with_id(buffer_bytes(wrapper), "FORM"))
            size = __builtin_bswap32(size);
        memcpy(wrapper->data + ID_SIZE, &size, sizeof size);
    }
    return pp_wrapper_adopt(source, buffer_bytes(wrapper), error);
}

static bool read_block(Source *source, Metadata *metadata, const MetadataBlock *block, Error *error)
{
    const char *left_out = NULL;
    switch (block->type) {
    case STREAM_INFO:
    case PADDING:
    case SEEK_TABLE: break;
    case COMMENTS:
        if (!read_comments(source, metadata, block->body))
            return FAIL_FORMAT(error, "damaged: the FLAC tags run past their block");
        break;
    case PICTURE: left_out = "PICTURE"; break;
    case CUE_SHEET: left_out = "CUESHEET"; break;
    case APPLICATION:
        if (starts_with_id(block->body, "riff,aiff"))
            add_to_wrapper(metadata, block->body);
        else
            left_out = "APPLICATION";
        break;
    default: left_out = "metadata"; break;
    }

    if (left_out)
        pp_warn(source->warnings, "the FLAC %s block cannot be carried over", left_out);
    return true;
}

/* LOOPEND, like LOOPSTART + LOOPLENGTH, is the first frame after the loop. */
static bool attach_tagged_loop(Source *source, const Metadata *metadata, Error *error)
{
    if (metadata->loop_start < 0 && metadata->loop_length < 0 && metadata->loop_end < 0)
        return true;
    if (pp_source_find_chunk(source, "smpl")) {
        pp_warn(source->warnings, "the FLAC loop tags are left out in favour of the file's own 'smpl' chunk");
        return true;
    }

    const double start = fmax(metadata->loop_start, 0);
    double after = (double)source->pcm.frames;
    if (metadata->loop_length > 0)
        after = start + metadata->loop_length;
    else if (metadata->loop_end > 0)
        after = metadata->loop_end;

    pipeprep_loop loop = {(uint32_t)start, (uint32_t)fmax(after - 1, 0), LOOP_FORWARD};
    const Markers markers = {.loops = {.items = &loop, .count = 1}};
    return pp_markers_attach(source, &markers, error);
}

static bool carry_metadata(Source *source, Bytes file, Metadata *metadata, Error *error)
{
    Bytes rest = bytes_from(file, ID_SIZE);
    for (MetadataBlock block = {0}; !block.is_last;) {
        if (!next_block(&rest, &block, error))
            return false;
        if (!read_block(source, metadata, &block, error))
            return false;
    }

    if (!adopt_wrapper(source, metadata, error))
        return false;
    if (!attach_tagged_loop(source, metadata, error))
        return false;
    return attach_list(source, &metadata->info, error);
}

/* The header's count may be missing or too low, so the packets have the last word. 0 if neither tells. */
static bool settle_length(const FlacStream *stream, uint64_t *frames, Error *error)
{
    if (!pp_flac_count_frames(stream, frames, error))
        return false;

    if (*frames == 0)
        *frames = stream->claimed;
    if (*frames < stream->claimed)
        return FAIL_FORMAT(error, "truncated or damaged: the header claims %llu frames, but only %llu follow",
                           (unsigned long long)stream->claimed, (unsigned long long)*frames);
    return true;
}

bool pp_flac_open(Source *source, Bytes file, Error *error)
{
    source->encoding = "PCM";
    source->coding = CODING_FLAC;
    source->stored = file;

    FlacStream stream;
    if (!find_stream(source, file, &stream, error))
        return false;
    if (!pp_source_check_shape(source, MAX(stream.claimed, 1), error))
        return false;

    uint64_t frames;
    if (!settle_length(&stream, &frames, error))
        return false;
    if (!pp_source_check_shape(source, MAX(frames, 1), error))
        return false;
    source->pcm.frames = (size_t)frames;

    Metadata metadata = {.loop_start = -1, .loop_length = -1, .loop_end = -1};
    const bool ok = carry_metadata(source, file, &metadata, error);
    pp_buffer_free(&metadata.wrapper);
    pp_buffer_free(&metadata.info);
    return ok;
}

bool pp_flac_decode(Source *source, Block *room, const atomic_bool *stop, Error *error)
{
    FlacStream stream;
    if (!find_stream(source, source->stored, &stream, error))
        return false;
    return pp_flac_decode_frames(source, &stream, room, stop, error);
}

/* 0 where the file does not tell. */
static uint64_t peek_length(Source *source, Bytes start, uint64_t size, FlacStream *stream)
{
    if (start.size < size) {
        /* Packing hardly ever makes audio larger, so a count that is far too low shows. */
        const uint64_t unpacked = stream->claimed * source->pcm.channels * ((source->bits + 7) / 8);
        return 2 * unpacked >= size ? stream->claimed : 0;
    }

    Error unreadable;
    uint64_t frames;
    if (!find_stream(source, start, stream, &unreadable))
        return 0;
    if (!pp_flac_count_frames(stream, &frames, &unreadable))
        return 0;
    return frames > 0 ? frames : stream->claimed;
}

bool pp_flac_peek(Bytes start, uint64_t size, Shape *shape)
{
    Source source = {0};
    FlacStream stream;
    Error unreadable;
    if (!read_stream_info(&source, start, &stream, &unreadable))
        return false;

    *shape = (Shape){.channels = source.pcm.channels, .rate = source.rate};
    shape->frames = peek_length(&source, start, size, &stream);
    shape->decoded_size = shape->frames * shape->channels * sizeof(float);
    return shape->frames > 0;
}
