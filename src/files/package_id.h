/* The PackageID by which an organindex.ini names a package that it depends on. */
#ifndef PP_FILES_PACKAGE_ID_H
#define PP_FILES_PACKAGE_ID_H

#include "base/error.h"
#include "files/sha1.h"

/* The SHA-1 of the package's file. GrandOrgue keeps the file's length in 32 bits, so of a package that passes 4 GiB it
 * hashes only the start. Either may stand in an index. */
typedef struct {
    char whole[SHA1_TEXT_SIZE];
    char start[SHA1_TEXT_SIZE];
} PackageId;

/* Reads the whole file. */
bool pp_package_id(const char *path, const atomic_bool *stop, PackageId *id, Error *error);

bool pp_package_id_is(const PackageId *id, const char *text);

#endif
