/* The 'fmt ' chunk of a WAV, for those that read it and those that write it. */
#ifndef PP_AUDIO_WAVE_FORMAT_H
#define PP_AUDIO_WAVE_FORMAT_H

/* Format tags. */
enum {
    WAVE_PCM = 1,
    WAVE_MS_ADPCM = 2,
    WAVE_FLOAT = 3,
    WAVE_ALAW = 6,
    WAVE_ULAW = 7,
    WAVE_IMA_ADPCM = 0x11,
    WAVE_GSM = 0x31,
    WAVE_EXTENSIBLE = 0xFFFE
};

/* Offsets in the chunk's body. */
enum {
    FORMAT_TAG_AT = 0,
    FORMAT_CHANNELS_AT = 2,
    FORMAT_RATE_AT = 4,
    FORMAT_BYTE_RATE_AT = 8,
    FORMAT_BLOCK_SIZE_AT = 12,
    FORMAT_BITS_AT = 14,
    FORMAT_PLAIN_SIZE = 16,
    FORMAT_EXTENSION_AT = 18, /* after the extension's size: the valid bits, or the frames in an ADPCM block */
    FORMAT_CHANNEL_MASK_AT = 20,
    FORMAT_GUID_AT = 24,
    FORMAT_EXTENSIBLE_SIZE = 40
};

/* What follows the format tag in the GUID of an extensible format. */
#define WAVE_GUID_TAIL "\x00\x00\x00\x00\x10\x00\x80\x00\x00\xAA\x00\x38\x9B\x71"

#endif
