#include "support/system.h"

#include <stdlib.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

void append_temporary_folder(Buffer *out)
{
    const char *chosen = getenv("TMPDIR");
    pp_append_text(out, chosen ? chosen : "/tmp");
}

bool change_folder(const char *path)
{
    return chdir(path) == 0;
}

bool create_folder(const char *path)
{
    return mkdir(path, 0700) == 0;
}

bool remove_entry(const char *path)
{
    return remove(path) == 0;
}

FILE *open_file(const char *path, const char *mode)
{
    return fopen(path, mode);
}

void sleep_for(unsigned milliseconds)
{
    const struct timespec span = {(time_t)(milliseconds / 1000), (long)(milliseconds % 1000) * 1000000};
    nanosleep(&span, NULL);
}
