#include "os/probe.h"

#include "os/posix/folders.h"
#include "os/posix/times.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

bool pp_marker_place(Marker *marker, const char *path, size_t size, Error *error)
{
    *marker = (Marker){pp_create_locked(AT_FDCWD, path), path};
    if (marker->descriptor < 0 && errno == EEXIST)
        return FAIL(error, PIPEPREP_ERROR_EXISTS, "the temporary file exists");
    if (marker->descriptor < 0)
        return pp_fail_creating(error, errno, "cannot write to the output's folder");

    if (size == 0 || ftruncate(marker->descriptor, (off_t)size) == 0)
        return true;
    pp_fail_creating(error, errno, "cannot write");
    pp_marker_remove(marker);
    return false;
}

void pp_marker_remove(Marker *marker)
{
    /* FUSE would keep a file that is still open, under another hidden name. */
    close(marker->descriptor);
    unlink(marker->path);
}

static bool same_time(struct timespec a, struct timespec b)
{
    return a.tv_sec == b.tv_sec && a.tv_nsec == b.tv_nsec;
}

bool pp_look_like_one_file(const char *path, const char *other)
{
    struct stat first, second;
    if (stat(path, &first) != 0 || stat(other, &second) != 0)
        return false;
    if (!S_ISREG(first.st_mode) || first.st_size != second.st_size)
        return false;
    if (first.st_dev == second.st_dev)
        return first.st_ino != 0 && first.st_ino == second.st_ino;

    /* A union such as mergerfs may put a probe on another disk than the file, but it passes the file's times on. No
     * copy has the same time of its last change of status. */
    return same_time(content_time(&first), content_time(&second)) &&
           same_time(status_time(&first), status_time(&second));
}
