/* A ZIP describes each entry twice: in the directory at its end, and in a local header before the entry's content.
 * libzip believes the directory, but GrandOrgue refuses a whole package in which the two differ. libzip's own check
 * leaves some fields out, and does not say which entry is at fault.
 *
 * The records are those of PKWARE's APPNOTE.TXT, section 4.3. */
#ifndef PP_FILES_ZIP_HEADERS_H
#define PP_FILES_ZIP_HEADERS_H

#include "os/input.h"

/* A zeroed value is empty. */
typedef struct {
    Buffer bytes;
    LIST(Bytes) headers; /* in the order of libzip's indices */
} ZipDirectory;

/* For a file in which libzip has found `count` entries. Free the directory even if this fails. */
bool pp_zip_directory_read(ZipDirectory *directory, const InputFile *input, uint64_t count, Error *error);
void pp_zip_directory_free(ZipDirectory *directory);

/* Fails with PIPEPREP_ERROR_FORMAT unless the entry's local header agrees with `listed`, one of a directory's. */
bool pp_zip_check_header(const InputFile *input, Bytes listed, Error *error);

#endif
