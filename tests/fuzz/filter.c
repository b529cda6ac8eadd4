#include "targets.h"

#include "filter/tap_text.h"

bool fuzz_taps(Bytes input)
{
    Taps taps;
    Error error;
    if (!pp_taps_from_text(input, &taps, &error))
        return false;

    REQUIRE(taps.count % 2 == 1);
    REQUIRE(taps.values[0] == taps.values[taps.count - 1]);
    pp_taps_free(&taps);
    return true;
}
