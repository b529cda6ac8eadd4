/* One entry for each parser. libFuzzer drives them, and the tests replay the inputs that it has found. */
#ifndef PP_TESTS_FUZZ_TARGETS_H
#define PP_TESTS_FUZZ_TARGETS_H

#include "base/bytes.h"

/* Each aborts if a promise is broken, and otherwise says whether the input was accepted. */
bool fuzz_wave(Bytes input);
bool fuzz_aiff(Bytes input);
bool fuzz_flac(Bytes input);
bool fuzz_wavpack(Bytes input);
bool fuzz_taps(Bytes input);
bool fuzz_list(Bytes input);
bool fuzz_organ(Bytes input);
bool fuzz_sfz(Bytes input);
bool fuzz_package(Bytes input);

#endif
