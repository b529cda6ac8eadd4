/* The calls to libsndfile and libzip go through these tables, so that the program can load each on first use. With all
 * that they link, they take longer to load than a plain WAV takes to convert, and a plain WAV needs neither. */
#ifndef PP_OS_LIBRARIES_H
#define PP_OS_LIBRARIES_H

#include "base/error.h"

#include <sndfile.h>
#include <zip.h>

/* clang-format off */
#define SNDFILE_CALLS(EACH) \
    EACH(sf_, close) EACH(sf_, error) EACH(sf_, open_virtual) EACH(sf_, readf_float) EACH(sf_, strerror)
#define ZIP_CALLS(EACH) \
    EACH(zip_, discard) EACH(zip_, error_code_zip) EACH(zip_, error_fini) EACH(zip_, error_init_with_code) \
    EACH(zip_, error_strerror) EACH(zip_, fclose) EACH(zip_, fdopen) EACH(zip_, file_get_error) \
    EACH(zip_, file_strerror) EACH(zip_, fopen_index) EACH(zip_, fread) EACH(zip_, get_num_entries) \
    EACH(zip_, stat_index) EACH(zip_, strerror)
/* clang-format on */

#define POINTER_TO(prefix, name) __typeof__(prefix##name) *(name);

typedef struct {
    SNDFILE_CALLS(POINTER_TO)
} SndfileCalls;

typedef struct {
    ZIP_CALLS(POINTER_TO)
} ZipCalls;

extern SndfileCalls pp_sf;
extern ZipCalls pp_zip;

/* From any thread. A table may be used once its function has returned true. */
bool pp_load_sndfile(Error *error);
bool pp_load_zip(Error *error);

#endif
