#include "audio/read/flac_frames.h"

#include "audio/read/common/cursor.h"
#include "audio/read/common/stray.h"

#include <FLAC/stream_decoder.h>
#include <math.h>

/* How far from the end to look for the last packet. The largest that FLAC allows is about 2 MiB. */
enum { FIRST_LOOK_BACK = 16 << 10, LAST_LOOK_BACK = 4 << 20 };

/* Hands out one packet at a time. It must stay where it is while it is open, since the library points into it. */
typedef struct {
    FLAC__StreamDecoder *decoder;
    uint8_t start[FLAC_START_SIZE];
    Cursor cursor;

    /* What the last call of next_packet() brought. */
    FLAC__FrameHeader header;
    const FLAC__int32 *channels[FLAC__MAX_CHANNELS];
    bool has_packet;
    bool met_damage;
} Reader;

static FLAC__StreamDecoderReadStatus read_from(const FLAC__StreamDecoder *decoder, FLAC__byte *to, size_t *size,
                                               void *context)
{
    (void)decoder;
    Reader *reader = context;
    *size = cursor_read(&reader->cursor, to, *size);
    return *size > 0 ? FLAC__STREAM_DECODER_READ_STATUS_CONTINUE : FLAC__STREAM_DECODER_READ_STATUS_END_OF_STREAM;
}

static FLAC__StreamDecoderTellStatus tell(const FLAC__StreamDecoder *decoder, FLAC__uint64 *position, void *context)
{
    (void)decoder;
    const Reader *reader = context;
    *position = reader->cursor.at;
    return FLAC__STREAM_DECODER_TELL_STATUS_OK;
}

/* The samples stay in the library's own buffers until it is asked for the next packet. Where packets are missing it
 * first hands over made-up silence; only the real packet that follows is kept, so the gap shows in its number. */
static FLAC__StreamDecoderWriteStatus note_packet(const FLAC__StreamDecoder *decoder, const FLAC__Frame *packet,
                                                  const FLAC__int32 *const channels[], void *context)
{
    (void)decoder;
    Reader *reader = context;
    reader->header = packet->header;
    for (unsigned channel = 0; channel < packet->header.channels; channel++)
        reader->channels[channel] = channels[channel];
    reader->has_packet = true;
    return FLAC__STREAM_DECODER_WRITE_STATUS_CONTINUE;
}

static void note_damage(const FLAC__StreamDecoder *decoder, FLAC__StreamDecoderErrorStatus status, void *context)
{
    (void)decoder;
    (void)status;
    Reader *reader = context;
    reader->met_damage = true;
}

/* The library is shown STREAMINFO and the packets alone, so that it spends nothing on pictures and tags. */
static bool open_reader(Reader *reader, Bytes start, Bytes packets, Error *error)
{
    *reader = (Reader){.decoder = FLAC__stream_decoder_new()};
    if (!reader->decoder)
        return FAIL_MEMORY(error);

    memcpy(reader->start, start.data, sizeof reader->start);
    reader->start[ID_SIZE] |= FLAC_LAST_BLOCK;
    reader->cursor = (Cursor){.header = {reader->start, sizeof reader->start}, .body = packets};

    const FLAC__StreamDecoderInitStatus status = FLAC__stream_decoder_init_stream(
        reader->decoder, read_from, NULL, tell, NULL, NULL, note_packet, NULL, note_damage, reader);
    if (status == FLAC__STREAM_DECODER_INIT_STATUS_OK)
        return true;

    FLAC__stream_decoder_delete(reader->decoder);
    return FAIL_MEMORY(error);
}

/* Returns `ok`, unless the library ran out of memory, which explains whatever else went wrong. */
static bool close_reader(Reader *reader, bool ok, Error *error)
{
    const FLAC__StreamDecoderState state = FLAC__stream_decoder_get_state(reader->decoder);
    FLAC__stream_decoder_delete(reader->decoder);
    if (state == FLAC__STREAM_DECODER_MEMORY_ALLOCATION_ERROR)
        return FAIL_MEMORY(error);
    return ok;
}

/* Passes over damage, and notes it. False when no packet is left. */
static bool next_packet(Reader *reader)
{
    reader->has_packet = false;
    reader->met_damage = false;
    while (!reader->has_packet) {
        if (FLAC__stream_decoder_get_state(reader->decoder) == FLAC__STREAM_DECODER_END_OF_STREAM)
            return false;
        if (!FLAC__stream_decoder_process_single(reader->decoder))
            return false;
    }
    return true;
}

static bool find_first_frame(const FlacStream *stream, uint64_t *first, Error *error)
{
    Reader reader;
    const Bytes front = bytes_slice(stream->packets, 0, MIN(stream->packets.size, LAST_LOOK_BACK));
    if (!open_reader(&reader, stream->start, front, error))
        return false;

    *first = next_packet(&reader) ? reader.header.number.sample_number : 0;
    return close_reader(&reader, true, error);
}

/* Sets `end` to the number of the frame after the last packet in the last `reach` bytes, if they hold one. */
static bool find_end(const FlacStream *stream, size_t reach, uint64_t *end, Error *error)
{
    Reader reader;
    const Bytes back = bytes_from(stream->packets, stream->packets.size - MIN(stream->packets.size, reach));
    if (!open_reader(&reader, stream->start, back, error))
        return false;

    while (next_packet(&reader))
        *end = reader.header.number.sample_number + reader.header.blocksize;
    return close_reader(&reader, true, error);
}

bool pp_flac_count_frames(const FlacStream *stream, uint64_t *frames, Error *error)
{
    *frames = 0;
    for (size_t reach = FIRST_LOOK_BACK; *frames == 0 && reach <= LAST_LOOK_BACK; reach *= 4)
        if (!find_end(stream, reach, frames, error))
            return false;
    if (*frames <= stream->claimed)
        return true;

    /* A stream that was cut from a longer one does not start at frame 0. */
    uint64_t first;
    if (!find_first_frame(stream, &first, error))
        return false;
    *frames -= MIN(first, *frames);
    return true;
}

static bool check_format(const Source *source, const FLAC__FrameHeader *header, size_t frame, Error *error)
{
    if (header->sample_rate != source->rate)
        return FAIL_FORMAT(error, "the FLAC stream changes its sample rate from %u to %u Hz at frame %zu", source->rate,
                           header->sample_rate, frame);
    if (header->bits_per_sample != source->bits)
        return FAIL_FORMAT(error, "the FLAC stream changes its depth from %u to %u bits at frame %zu", source->bits,
                           header->bits_per_sample, frame);
    if (header->channels != source->pcm.channels)
        return FAIL_FORMAT(error, "the FLAC stream changes from %u to %u channels at frame %zu", source->pcm.channels,
                           header->channels, frame);
    return true;
}

static bool append_packet(Source *source, const Reader *reader, Block *room, Error *error)
{
    Pcm *pcm = &source->pcm;
    const size_t count = reader->header.blocksize;
    const size_t frame_size = pcm->channels * sizeof(float);
    if (!pp_source_check_shape(source, (uint64_t)pcm->frames + count, error))
        return false;
    if (!pp_block_grow(room, (uint64_t)(pcm->frames + count) * frame_size, pcm->frames * frame_size, error))
        return false;

    const float unit = ldexpf(1, 1 - (int)source->bits);
    float *to = (float *)room->data + pcm->frames * pcm->channels;
    for (unsigned channel = 0; channel < pcm->channels; channel++)
        for (size_t i = 0; i < count; i++)
            to[i * pcm->channels + channel] = (float)reader->channels[channel][i] * unit;

    pcm->frames += count;
    return true;
}

/* `rest` is what follows the last whole packet. */
static bool check_ending(const Source *source, const FlacStream *stream, Bytes rest, Error *error)
{
    const size_t frames = source->pcm.frames;
    if (frames < stream->claimed)
        return FAIL_FORMAT(error, "truncated or damaged: the header claims %llu frames, but only %zu follow",
                           (unsigned long long)stream->claimed, frames);

    /* Without a count that vouches for the length, anything but a tag may be a broken packet. */
    const bool is_tag = bytes_have(rest, 0, "TAG") || bytes_have(rest, 0, "ID3") || bytes_have(rest, 0, "APETAGEX");
    const bool is_harmless = is_tag || pp_is_all_zero(rest) || pp_looks_like_text(rest);
    if (frames != stream->claimed && !is_harmless)
        return FAIL_FORMAT(error, "truncated or damaged: the FLAC stream breaks off after frame %zu", frames);

    if (stream->claimed > 0 && frames > stream->claimed)
        pp_warn(source->warnings, "the header counts only %llu frames; all %zu are converted",
                (unsigned long long)stream->claimed, frames);
    if (rest.size > 0)
        pp_warn(source->warnings, "%zu bytes of tags or stray data after the audio are left out", rest.size);
    return pp_source_check_shape(source, frames, error);
}

static bool read_packets(Source *source, const FlacStream *stream, Reader *reader, Block *room, const atomic_bool *stop,
                         Error *error)
{
    FLAC__uint64 end_of_packet = FLAC_START_SIZE;
    uint64_t next_frame = 0;
    while (next_packet(reader)) {
        if (!pp_keep_going(stop, error))
            return false;

        const FLAC__FrameHeader *header = &reader->header;
        const size_t done = source->pcm.frames;
        if (reader->met_damage)
            return FAIL_FORMAT(error, "damaged: the FLAC stream fails its check near frame %zu", done);
        if (!check_format(source, header, done, error))
            return false;
        if (done > 0 && header->number.sample_number != next_frame)
            return FAIL_FORMAT(error, "damaged: FLAC audio is missing or out of order at frame %zu", done);

        if (!append_packet(source, reader, room, error))
            return false;
        next_frame = header->number.sample_number + header->blocksize;
        FLAC__stream_decoder_get_decode_position(reader->decoder, &end_of_packet);
    }

    return check_ending(source, stream, bytes_from(stream->packets, (size_t)end_of_packet - FLAC_START_SIZE), error);
}

bool pp_flac_decode_frames(Source *source, const FlacStream *stream, Block *room, const atomic_bool *stop, Error *error)
{
    if (!pp_block_reserve(room, (uint64_t)source->pcm.frames * source->pcm.channels * sizeof(float), error))
        return false;

    Reader reader;
    if (!open_reader(&reader, stream->start, stream->packets, error))
        return false;

    source->pcm.frames = 0;
    source->pcm.encoding = PCM_F32;
    const bool ok = read_packets(source, stream, &reader, room, stop, error);
    source->pcm.bytes = room->data;
    return close_reader(&reader, ok, error);
}
