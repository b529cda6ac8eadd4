/* A GrandOrgue package (.orgue), which is a ZIP, seen as a folder. One thread at a time may use it. */
#ifndef PP_SET_PACKAGE_H
#define PP_SET_PACKAGE_H

#include "os/input.h"

typedef struct Package Package;
typedef struct zip_file PackageFile;

/* NULL on failure. A package with a name that leads outside it is refused. */
Package *pp_package_open(const char *path, Error *error);
void pp_package_close(Package *package);

/* Names are relative to the package, and the empty name is its top. */
FileInfo pp_package_info(const Package *package, const char *name);

/* The names last as long as the package. */
bool pp_package_list(const Package *package, const char *folder, Strings *names, Error *error);

PackageFile *pp_package_file_open(Package *package, const char *name, Error *error);

/* Reads exactly `size` more bytes. The `last` read also checks the entry's CRC. */
bool pp_package_file_read(PackageFile *file, void *to, size_t size, bool last, Error *error);
void pp_package_file_close(PackageFile *file);

#endif
