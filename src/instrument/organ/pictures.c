#include "instrument/organ/pictures.h"

#include "base/text.h"
#include "instrument/organ/keys.h"
#include "instrument/text_file.h"

/* Image, MaskOff, Bitmap003, Key012ImageOn, ImageOff_Cis and the like; but not BitmapCount or DispImageNum. */
static bool is_picture_key(const char *key)
{
    Numbered numbered;
    if (pp_is_numbered(key, "Bitmap", &numbered) || pp_is_numbered(key, "Mask", &numbered))
        return true;
    pp_take_numbered(&key, "Key", &numbered);

    const Bytes before_note = pp_before(bytes_of(key), '_');
    static const char *const keys[] = {"Image", "ImageOn", "ImageOff", "Mask", "MaskOn", "MaskOff", "InfoFilename"};
    for (size_t i = 0; i < COUNT_OF(keys); i++)
        if (pp_equal_folded(before_note, keys[i]))
            return true;
    return false;
}

static bool is_beyond_bitmap_count(const OrganReader *reader, const IniEntry *entry)
{
    Numbered bitmap;
    if (!pp_is_numbered(entry->key, "Bitmap", &bitmap) && !pp_is_numbered(entry->key, "Mask", &bitmap))
        return false;

    const IniEntry *count = pp_ini_find(&reader->ini, entry->section, "BitmapCount");
    return bitmap.number > pp_ini_integer_or(count, MOST_NUMBERED);
}

bool pp_read_picture(const OrganReader *reader, const Layout *layout, IniEntry *entry)
{
    if (!has_value(entry) || !is_picture_key(entry->key))
        return true;

    const bool is_unread = !pp_is_drawn(layout, entry->section) || is_beyond_bitmap_count(reader, entry);
    const Reference picture = {
        .role = ROLE_PICTURE,
        .voice = NOT_FOUND,
        .is_unread = is_unread,
        .optional = true,
        .is_document = starts_with_word(entry->key, "InfoFilename"),
    };
    if (!pp_add_reference(reader, entry, picture))
        return false;
    if (is_unread || picture.is_document)
        return true;
    return pp_check_name_key(reader, entry);
}
