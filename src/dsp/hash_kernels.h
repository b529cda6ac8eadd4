/* xxHash compiled into the including file, so that it uses that file's instruction set. */
#ifndef PP_DSP_HASH_KERNELS_H
#define PP_DSP_HASH_KERNELS_H

#include "dsp/kernels.h"

#define XXH_INLINE_ALL
#include <xxhash.h>

_Static_assert(sizeof(XXH3_state_t) <= sizeof(Hasher), "a Hasher must hold xxHash's state");

static uint64_t hash(Bytes bytes, uint64_t seed)
{
    return XXH3_64bits_withSeed(bytes.data, bytes.size, seed);
}

static void hash_begin(Hasher *hasher)
{
    XXH3_64bits_reset((XXH3_state_t *)hasher);
}

static void hash_add(Hasher *hasher, Bytes bytes)
{
    XXH3_64bits_update((XXH3_state_t *)hasher, bytes.data, bytes.size);
}

static uint64_t hash_end(const Hasher *hasher)
{
    return XXH3_64bits_digest((const XXH3_state_t *)hasher);
}

#define HASH_KERNELS .hash = hash, .hash_begin = hash_begin, .hash_add = hash_add, .hash_end = hash_end

#endif
