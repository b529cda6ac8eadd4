/* A GrandOrgue package (.orgue), which is a ZIP, seen as a folder. Any number of threads may use one package, each
 * with files of its own. */
#ifndef PP_FILES_PACKAGE_H
#define PP_FILES_PACKAGE_H

#include "os/input.h"

typedef struct Package Package;
typedef struct PackageFile PackageFile;

/* NULL on failure. A package is refused if a name leads outside it, or if its directory passes a limit. */
Package *pp_package_open(const char *path, Error *error);
void pp_package_close(Package *package);

/* From now on an entry is damaged unless its own header agrees with the directory; see zip_headers.h. Call it before
 * any file is opened. */
bool pp_package_check_headers(Package *package, Error *error);

/* Whether the directory lists a file of this name first. */
bool pp_package_starts_with(const Package *package, const char *name);

/* What we read and GrandOrgue does not. The names are as stored, and last as long as the package. */
typedef struct {
    const char *compressed_entry; /* the first, or NULL */
    const char *untidy_entry;     /* the first with a backslash, a doubled slash or a "." in its path, or NULL */
    bool is_streamed;             /* the first entry's sizes follow its data, in a data descriptor */
} PackageQuirks;

PackageQuirks pp_package_quirks(const Package *package);

/* Names are relative to the package, and the empty name is its top. */
FileInfo pp_package_info(const Package *package, const char *name);

/* The names last as long as the package. */
bool pp_package_list(const Package *package, const char *folder, Strings *names, Error *error);

PackageFile *pp_package_file_open(Package *package, const char *name, Error *error);

/* Reads exactly `size` bytes. Any offset is cheap in a stored entry, while a compressed one is unpacked up to it.
 * An entry that is read in order from its start to its end is also checked against its CRC. */
bool pp_package_file_read_at(PackageFile *file, uint64_t at, void *to, size_t size, Error *error);
void pp_package_file_close(PackageFile *file);

#endif
