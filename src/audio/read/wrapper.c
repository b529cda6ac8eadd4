#include "audio/read/wrapper.h"

#include "audio/read/aiff.h"
#include "audio/read/riff.h"
#include "audio/read/wave.h"

bool pp_wrapper_adopt(Source *source, Bytes wrapper, Error *error)
{
    if (!wrapper.size)
        return true;
    wrapper.data = (const uint8_t *)pp_arena_copy(&source->arena, wrapper);
    if (!wrapper.data)
        return FAIL_MEMORY(error);
    if (pp_riff_recognise(wrapper))
        return pp_wave_adopt_wrapper(source, wrapper, error);
    if (bytes_have(wrapper, 0, "FORM"))
        return pp_aiff_adopt_wrapper(source, wrapper, error);
    pp_warn(source->warnings, "it was made from neither WAV nor AIFF, so any markers cannot be carried over");
    return true;
}
