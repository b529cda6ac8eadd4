#include "audio/read/common/stray.h"

#include "audio/chunk.h"

enum { COPYRIGHT_SIGN = 0xA9, DOS_END_MARK = 0x1A, DELETE = 0x7F };

bool pp_looks_like_id(Bytes bytes)
{
    for (size_t i = 0; i < MIN(bytes.size, ID_SIZE); i++) {
        const bool starts_quicktime_name = i == 0 && bytes.data[i] == COPYRIGHT_SIGN;
        if (!is_printable(bytes.data[i]) && !starts_quicktime_name)
            return false;
    }
    return true;
}

bool pp_is_all_zero(Bytes bytes)
{
    for (size_t i = 0; i < bytes.size; i++)
        if (bytes.data[i] != 0)
            return false;
    return true;
}

static bool is_spacing(uint8_t byte)
{
    return byte == 0 || byte == '\t' || byte == '\n' || byte == '\r' || byte == DOS_END_MARK;
}

bool pp_looks_like_text(Bytes bytes)
{
    size_t plain = 0;
    size_t accented = 0;
    for (size_t i = 0; i < bytes.size; i++) {
        const uint8_t byte = bytes.data[i];
        if (is_printable(byte))
            plain++;
        else if (byte > DELETE)
            accented++;
        else if (!is_spacing(byte))
            return false;
    }
    return plain > accented;
}

bool pp_holds_id(Bytes bytes, const char *ids)
{
    for (size_t at = 0; at < bytes.size; at++)
        if (starts_with_id(bytes_from(bytes, at), ids))
            return true;
    return false;
}
