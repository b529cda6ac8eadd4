#include "base/sized.h"

#include "base/bytes.h"

static bool check_fields_are_whole(size_t their_size, StructLayout layout, Error *error)
{
    for (size_t i = 0; i < layout.field_count; i++) {
        const Field *field = &layout.fields[i];
        if (their_size > field->at && their_size < field->at + field->size)
            return FAIL_USAGE(error, "the struct's `size` of %zu cuts its field `%s` in half; set it with sizeof",
                              their_size, field->name);
    }
    return true;
}

bool pp_copy_struct(void *ours, const void *theirs, StructLayout layout, Error *error)
{
    memset(ours, 0, layout.size);
    if (!theirs)
        return true;

    size_t their_size;
    memcpy(&their_size, theirs, sizeof their_size);
    if (their_size < sizeof their_size)
        return FAIL_USAGE(error, "the struct's `size` field is not set");
    if (!check_fields_are_whole(their_size, layout, error))
        return false;

    const uint8_t *their_bytes = theirs;
    for (size_t i = layout.size; i < their_size; i++)
        if (their_bytes[i] != 0)
            return FAIL_USAGE(error, "the struct sets a field that pipeprep %s does not know", pipeprep_version());

    memcpy(ours, theirs, MIN(their_size, layout.size));
    return true;
}
