#include "store/copies.h"

#include "base/path.h"

enum { MOST_COPIES = 100000, LONGEST_NAME = 255 };

bool pp_has_room_for_copy(const char *path)
{
    return strlen(pp_path_name(path)) + strlen(".100000.kept") <= LONGEST_NAME;
}

bool pp_keep_copy(const OutputFolder *folder, const char *relative, Buffer *copy, Error *error)
{
    for (unsigned number = 1; number <= MOST_COPIES; number++) {
        pp_buffer_truncate(copy, 0);
        pp_append_format(copy, "%s.%u.kept", relative, number);
        if (!buffer_ok(copy, error))
            return false;

        if (pp_output_move(folder, relative, pp_path_name(buffer_text(copy)), error))
            return true;
        if (error->status != PIPEPREP_ERROR_EXISTS)
            return false;
    }
    return FAIL(error, PIPEPREP_ERROR_FILE, "it already has %d numbered copies; remove some", MOST_COPIES);
}
