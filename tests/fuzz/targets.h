/* One entry for each parser, in the file that is named after the parser's folder. libFuzzer drives them, and the tests
 * replay the inputs that it has found. A new one goes here, in replay.c, meson.build and make_seeds.py. */
#ifndef PP_TESTS_FUZZ_TARGETS_H
#define PP_TESTS_FUZZ_TARGETS_H

#include "base/bytes.h"

#include <stdio.h>
#include <stdlib.h>

#define REQUIRE(condition)                                                                                             \
    ((condition) ? (void)0 : (fprintf(stderr, "%s:%d: broken: %s\n", __FILE__, __LINE__, #condition), abort()))

/* Each aborts if a promise is broken, and otherwise says whether the input was accepted. */
bool fuzz_wave(Bytes input);
bool fuzz_aiff(Bytes input);
bool fuzz_flac(Bytes input);
bool fuzz_wavpack(Bytes input);
bool fuzz_map(Bytes input);
bool fuzz_taps(Bytes input);
bool fuzz_tag(Bytes input);
bool fuzz_pipe(Bytes input);
bool fuzz_organ(Bytes input);
bool fuzz_sfz(Bytes input);
bool fuzz_bank(Bytes input);
bool fuzz_index(Bytes input);
bool fuzz_list(Bytes input);
bool fuzz_package(Bytes input);
bool fuzz_record(Bytes input);

#endif
