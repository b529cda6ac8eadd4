#include "os/posix/cgroup.h"

#include "base/bytes.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

enum { TEXT_BYTES = 4096 };

/* The names that one version of control groups gives to things. */
typedef struct {
    const char *controller; /* as it stands in the membership file, before the group's path */
    const char *subfolder;  /* of the mount */
    const char *limit;
    const char *private_use, *shared_use; /* lines of memory.stat; the file cache is left out, as it gives way */
} Version;

static const Version versions[] = {
    {"0::", "", "memory.max", "anon ", "shmem "},
    {":memory:", "/memory", "memory.limit_in_bytes", "total_rss ", "total_shmem "},
};

bool pp_read_kernel_file(const char *path, char *text, size_t capacity)
{
    const int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0)
        return false;

    const ssize_t count = read(descriptor, text, capacity - 1);
    close(descriptor);
    if (count < 0)
        return false;

    text[count] = 0;
    return true;
}

static bool read_group_file(const char *group, const char *name, char text[TEXT_BYTES])
{
    char path[TEXT_BYTES + 32];
    snprintf(path, sizeof path, "%s/%s", group, name);
    return pp_read_kernel_file(path, text, TEXT_BYTES);
}

static uint64_t statistic(const char *text, const char *name)
{
    for (const char *at = strstr(text, name); at; at = strstr(at + 1, name)) {
        const bool starts_line = at == text || at[-1] == '\n';
        if (starts_line)
            return strtoull(at + strlen(name), NULL, 10);
    }
    return 0;
}

static uint64_t left_in_group(const Version *version, const char *group)
{
    char text[TEXT_BYTES];
    if (!read_group_file(group, version->limit, text))
        return UINT64_MAX;

    char *end;
    const uint64_t limit = strtoull(text, &end, 10);
    if (end == text) /* "max" */
        return UINT64_MAX;

    if (!read_group_file(group, "memory.stat", text))
        return limit;
    const uint64_t used = statistic(text, version->private_use) + statistic(text, version->shared_use);
    return limit - MIN(used, limit);
}

/* Inside a container the group's path may not exist, and its limit is found at the top of the mount. */
static uint64_t left_in_hierarchy(const Version *version, const char *membership, const char *mount)
{
    const char *line = strstr(membership, version->controller);
    if (!line)
        return UINT64_MAX;
    const char *path = line + strlen(version->controller);

    char group[TEXT_BYTES];
    snprintf(group, sizeof group, "%s%s%.*s", mount, version->subfolder, (int)strcspn(path, "\n"), path);
    const char *top = group + strlen(mount) + strlen(version->subfolder);

    uint64_t least = UINT64_MAX;
    for (;;) {
        const uint64_t left = left_in_group(version, group);
        least = MIN(least, left);

        char *last_slash = strrchr(top, '/');
        if (!last_slash)
            return least;
        *last_slash = 0;
    }
}

uint64_t pp_cgroup_allowance(const char *membership, const char *mount)
{
    char text[TEXT_BYTES];
    if (!pp_read_kernel_file(membership, text, sizeof text))
        return UINT64_MAX;

    uint64_t least = UINT64_MAX;
    for (size_t i = 0; i < COUNT_OF(versions); i++) {
        const uint64_t left = left_in_hierarchy(&versions[i], text, mount);
        least = MIN(least, left);
    }
    return least;
}
