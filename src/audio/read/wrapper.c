#include "audio/read/wrapper.h"

#include "audio/read/aiff.h"
#include "audio/read/riff.h"
#include "audio/read/wave.h"

bool pp_wrapper_adopt(Source *source, Bytes wrapper, Error *error)
{
    if (wrapper.size == 0)
        return true;

    const char *kept = pp_arena_copy(&source->arena, wrapper);
    if (!kept)
        return FAIL_MEMORY(error);
    source->wrapper = (Bytes){(const uint8_t *)kept, wrapper.size};

    if (pp_riff_recognise(wrapper))
        return pp_wave_adopt_wrapper(source, source->wrapper, error);
    if (starts_with_id(wrapper, "FORM"))
        return pp_aiff_adopt_wrapper(source, source->wrapper, error);

    pp_warn(source->warnings, "it was made from neither WAV nor AIFF, so any markers cannot be carried over");
    return true;
}
