#include "audio/extensions.h"

#include "base/path.h"
#include "os/input.h"

bool pp_check_not_recording(const char *path, Error *error)
{
    if (!pp_path_has_extension(path, SAMPLE_EXTENSIONS " .ogg .oga .opus .mp3 .organ .orgue .cmb .sfz .kept"))
        return true;
    if (pp_file_info(path).kind != FILE_REGULAR)
        return true;
    return FAIL_USAGE(error, "a report never replaces a sample or an instrument; was its own name left out?");
}
