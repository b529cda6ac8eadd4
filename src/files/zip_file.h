/* A ZIP file, opened with libzip but read through os/input.h, so that paths and errors are those of any other file. */
#ifndef PP_FILES_ZIP_FILE_H
#define PP_FILES_ZIP_FILE_H

#include "os/input.h"

#include <zip.h>

/* libzip holds the whole directory in memory, at several times its size. The largest organs need about 5 MiB. */
enum { ZIP_LARGEST_DIRECTORY = 64 << 20 };

/* The records that end a ZIP. A comment may follow them. */
enum { ZIP_END_SIZE = 22, ZIP_LOCATOR_SIZE = 20, ZIP_END64_SIZE = 56 };
enum { ZIP_LONGEST_TAIL = ZIP_LOCATOR_SIZE + ZIP_END_SIZE + UINT16_MAX };

/* libzip keeps a pointer to this, so it must stay where it is. One thread at a time may use it. */
typedef struct {
    zip_t *zip;
    InputFile input;
    uint64_t position;
    zip_error_t zip_error;
    Error read_error; /* why the last read failed, if it did */
} ZipFile;

bool pp_zip_open(ZipFile *file, const char *path, Error *error);
void pp_zip_close(ZipFile *file);

/* Sets the error for a call to libzip that failed, and returns false. */
bool pp_zip_fail(ZipFile *file, zip_error_t *cause, const char *action, Error *error);

#endif
