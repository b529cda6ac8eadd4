#include "files/sha1.h"

#include <inttypes.h>
#include <stdio.h>

static uint32_t rotate_left(uint32_t word, unsigned bits)
{
    return word << bits | word >> (32 - bits);
}

/* The standard's function f plus its constant K. */
static uint32_t mix(unsigned round, uint32_t b, uint32_t c, uint32_t d)
{
    if (round < 20)
        return ((b & c) | (~b & d)) + 0x5A827999;
    if (round < 40)
        return (b ^ c ^ d) + 0x6ED9EBA1;
    if (round < 60)
        return ((b & c) | (b & d) | (c & d)) + 0x8F1BBCDC;
    return (b ^ c ^ d) + 0xCA62C1D6;
}

static void add_block(uint32_t state[5], const uint8_t *block)
{
    uint32_t words[16];
    for (size_t i = 0; i < 16; i++)
        words[i] = be32(block + 4 * i);

    uint32_t a = state[0], b = state[1], c = state[2], d = state[3], e = state[4];
#pragma GCC unroll 80
    for (unsigned round = 0; round < 80; round++) {
        uint32_t *word = &words[round % 16];
        if (round >= 16)
            *word =
                rotate_left(words[(round - 3) % 16] ^ words[(round - 8) % 16] ^ words[(round - 14) % 16] ^ *word, 1);

        const uint32_t next = rotate_left(a, 5) + mix(round, b, c, d) + e + *word;
        e = d;
        d = c;
        c = rotate_left(b, 30);
        b = a;
        a = next;
    }

    state[0] += a;
    state[1] += b;
    state[2] += c;
    state[3] += d;
    state[4] += e;
}

Sha1 pp_sha1_begin(void)
{
    return (Sha1){.state = {0x67452301, 0xEFCDAB89, 0x98BADCFE, 0x10325476, 0xC3D2E1F0}};
}

void pp_sha1_add(Sha1 *sha1, Bytes bytes)
{
    while (bytes.size) {
        const size_t filled = (size_t)(sha1->length % SHA1_BLOCK);
        const size_t taken = MIN(bytes.size, SHA1_BLOCK - filled);
        memcpy(sha1->block + filled, bytes.data, taken);
        sha1->length += taken;
        bytes = bytes_from(bytes, taken);

        if (filled + taken == SHA1_BLOCK)
            add_block(sha1->state, sha1->block);
    }
}

void pp_sha1_text(const Sha1 *sha1, char text[SHA1_TEXT_SIZE])
{
    uint8_t bit_count[8];
    for (unsigned i = 0; i < sizeof bit_count; i++)
        bit_count[i] = (uint8_t)(sha1->length * 8 >> (56 - 8 * i));

    Sha1 padded = *sha1;
    pp_sha1_add(&padded, (Bytes){(const uint8_t[]){0x80}, 1});
    while (padded.length % SHA1_BLOCK != SHA1_BLOCK - sizeof bit_count)
        pp_sha1_add(&padded, (Bytes){(const uint8_t[]){0}, 1});
    pp_sha1_add(&padded, (Bytes){bit_count, sizeof bit_count});

    for (size_t i = 0; i < COUNT_OF(padded.state); i++)
        snprintf(text + 8 * i, 9, "%08" PRIX32, padded.state[i]);
}
