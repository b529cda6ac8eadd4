/* When a file's content and its status last changed. macOS has names of its own for these fields. */
#ifndef PP_OS_POSIX_TIMES_H
#define PP_OS_POSIX_TIMES_H

#include <sys/stat.h>

#ifdef __APPLE__
#define st_mtim st_mtimespec
#define st_ctim st_ctimespec
#endif

static inline struct timespec content_time(const struct stat *status)
{
    return status->st_mtim;
}

static inline struct timespec status_time(const struct stat *status)
{
    return status->st_ctim;
}

#endif
