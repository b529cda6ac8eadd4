/* SHA-1 (FIPS 180-4), by which one GrandOrgue package names another. It protects nothing here, so it is not worth
 * linking a cryptographic library for. */
#ifndef PP_FILES_SHA1_H
#define PP_FILES_SHA1_H

#include "base/bytes.h"

enum { SHA1_BLOCK = 64, SHA1_TEXT_SIZE = 41 };

typedef struct {
    uint32_t state[5];
    uint8_t block[SHA1_BLOCK];
    uint64_t length;
} Sha1;

Sha1 pp_sha1_begin(void);
void pp_sha1_add(Sha1 *sha1, Bytes bytes);

/* The hash of the bytes so far, in upper-case hexadecimal. More may be added afterwards. */
void pp_sha1_text(const Sha1 *sha1, char text[SHA1_TEXT_SIZE]);

#endif
