#include "audio/read/common/other_files.h"

#define NOT_READ "not a WAV, WavPack, FLAC or AIFF file"

typedef struct {
    size_t at;
    const char *magic, *name;
} Signature;

static const Signature other_audio[] = {
    {0, "OggS", "Ogg (Vorbis, Opus or FLAC)"},
    {4, "ftyp", "MP4 (AAC or Apple Lossless)"},
    {0, "caff", "Core Audio (CAF)"},
    {0, "riff\x2E\x91\xCF\x11", "Sony Wave64"},
    {0, ".snd", "Sun AU"},
    {0, "MAC ", "Monkey's Audio"},
    {0, "TTA1", "True Audio"},
    {0, "DSD ", "DSD"},
    {0, "FRM8", "DSD"},
    {0, "\x30\x26\xB2\x75", "Windows Media"},
    {0, "\x1A\x45\xDF\xA3", "Matroska or WebM"},
    {0, "\x01\xA8\x9E\xD6", "Kontakt NCW"},
};

static const Signature not_audio[] = {
    {0, "PK\x03\x04", "a ZIP archive or an organ package; unpack it, or give a package the ending .orgue"},
    {0, "Rar!", "a RAR archive; unpack it first"},
    {0, "7z\xBC\xAF", "a 7-Zip archive; unpack it first"},
    {0, "\x1F\x8B", "compressed with gzip; unpack it first"},
    {1, "\x05\x16\x07", "where macOS keeps the attributes of another file"},
    {0, "version https://git-lfs", "a Git LFS pointer; run `git lfs pull` to fetch the audio"},
    {0, "MThd", "a MIDI file"},
    {0, "<!DOCTYPE", "a web page, perhaps from a download that failed"},
    {0, "<!doctype", "a web page, perhaps from a download that failed"},
    {0, "<html", "a web page, perhaps from a download that failed"},
};

static const char *name_of(Bytes start, const Signature *signatures, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (bytes_have(start, signatures[i].at, signatures[i].magic))
            return signatures[i].name;
    return NULL;
}

/* An MPEG frame starts with 11 set bits. FF FE starts UTF-16 text instead. */
static bool starts_mpeg(Bytes start)
{
    enum { SYNC = 0xFFE0, BYTE_ORDER_MARK = 0xFFFE };
    if (start.size < 2)
        return false;

    const unsigned header = be16(start.data);
    return (header & SYNC) == SYNC && header < BYTE_ORDER_MARK;
}

/* AAC starts in the same way, with a layer of 0. */
static bool starts_mp3(Bytes start)
{
    enum { LAYER = 0x0006 };
    return starts_mpeg(start) && (be16(start.data) & LAYER) != 0;
}

static const char *name_of_mpeg(Bytes start)
{
    if (!starts_mpeg(start))
        return NULL;
    return starts_mp3(start) ? "MP3" : "AAC";
}

bool pp_starts_ogg_or_mp3(Bytes start)
{
    return bytes_have(start, 0, "OggS") || starts_mp3(start);
}

/* A decoder searches for an MP3's first frame, so padding or a tag of any kind may come before it. */
static bool holds_mpeg(Bytes start)
{
    for (; start.size > 0; start = bytes_from(start, 1))
        if (starts_mpeg(start))
            return true;
    return false;
}

bool pp_check_other_audio(Bytes start, Error *error)
{
    if (start.size == 0)
        return FAIL_FORMAT(error, "the file is empty");

    const Bytes content = bytes_from(start, MIN(pp_id3_size(start), start.size));
    const char *name = name_of(content, not_audio, COUNT_OF(not_audio));
    if (name)
        return FAIL_FORMAT(error, "not audio: it is %s", name);

    if (name_of(content, other_audio, COUNT_OF(other_audio)) || holds_mpeg(content))
        return true;
    return FAIL_FORMAT(error, "not audio: it starts like no format that a player reads");
}

size_t pp_id3_size(Bytes start)
{
    enum { HEADER = 10, FLAGS_AT = 5, SIZE_AT = 6, HAS_FOOTER = 0x10 };
    if (start.size < HEADER || !bytes_have(start, 0, "ID3"))
        return 0;

    /* The size is stored seven bits to a byte. */
    size_t size = 0;
    for (size_t i = SIZE_AT; i < HEADER; i++)
        size = size << 7 | (start.data[i] & 0x7F);

    if (start.data[FLAGS_AT] & HAS_FOOTER)
        size += HEADER;
    return HEADER + size;
}

bool pp_refuse_other_file(Bytes start, Error *error)
{
    if (start.size == 0)
        return FAIL_FORMAT(error, "the file is empty");

    const Bytes content = bytes_from(start, MIN(pp_id3_size(start), start.size));
    const char *name = name_of(content, other_audio, COUNT_OF(other_audio));
    if (!name)
        name = name_of_mpeg(content);
    if (name)
        return FAIL_FORMAT(error, NOT_READ ": it is %s audio; save it as WAV first", name);

    name = name_of(content, not_audio, COUNT_OF(not_audio));
    if (name)
        return FAIL_FORMAT(error, NOT_READ ": it is %s", name);

    if (content.size < start.size)
        return FAIL_FORMAT(error, NOT_READ ": it starts with an ID3 tag, as an MP3 does");
    return FAIL_FORMAT(error, NOT_READ);
}

bool pp_refuse_wave_encoding(unsigned tag, unsigned bits, Error *error)
{
    static const struct {
        unsigned first_tag, last_tag;
        const char *name;
    } encodings[] = {
        {0x0050, 0x0050, "MPEG"},       {0x0055, 0x0055, "MP3"},        {0x0092, 0x0092, "Dolby AC-3"},
        {0x00FF, 0x00FF, "AAC"},        {0x0160, 0x0163, "WMA"},        {0x0270, 0x0270, "ATRAC"},
        {0x1600, 0x1610, "AAC"},        {0x2000, 0x2000, "Dolby AC-3"}, {0x2001, 0x2001, "DTS"},
        {0x566F, 0x566F, "Ogg Vorbis"}, {0x674F, 0x6751, "Ogg Vorbis"}, {0x676F, 0x6771, "Ogg Vorbis"},
        {0x704F, 0x704F, "Opus"},       {0xF1AC, 0xF1AC, "FLAC"},
    };
    for (size_t i = 0; i < COUNT_OF(encodings); i++)
        if (tag >= encodings[i].first_tag && tag <= encodings[i].last_tag)
            return FAIL_FORMAT(error,
                               "unsupported encoding: the WAV holds %s audio (format tag 0x%04x); save it as "
                               "plain PCM first",
                               encodings[i].name, tag);

    return FAIL_FORMAT(error, "unsupported encoding: format tag 0x%04x with %u bits", tag, bits);
}
