#include "audio/shape.h"

#include "base/bytes.h"

bool pp_check_shape(const Shape *shape, Error *error)
{
    if (shape->channels == 0)
        return FAIL_FORMAT(error, "the header gives zero channels");
    if (shape->rate == 0)
        return FAIL_FORMAT(error, "the header gives a sample rate of zero");
    if (shape->frames == 0)
        return FAIL_FORMAT(error, "no audio frames");

    if (shape->channels > PIPEPREP_MAX_CHANNELS)
        return FAIL_LIMIT(error, "%u channels; the limit is %d", shape->channels, PIPEPREP_MAX_CHANNELS);
    if (shape->rate > PIPEPREP_MAX_RATE)
        return FAIL_LIMIT(error, "a sample rate of %u Hz; the limit is %d", shape->rate, PIPEPREP_MAX_RATE);

    /* The 16-bit output must fit in the 4 GiB of a WAV file. */
    const uint64_t most = MIN(PIPEPREP_MAX_FRAMES, UINT32_MAX / sizeof(int16_t) / shape->channels);
    if (shape->frames > most)
        return FAIL_LIMIT(error, "%llu frames; the limit is %llu", (unsigned long long)shape->frames,
                          (unsigned long long)most);
    return true;
}
