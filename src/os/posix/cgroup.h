/* The memory limits of Linux's control groups, which containers and systemd set. */
#ifndef PP_OS_POSIX_CGROUP_H
#define PP_OS_POSIX_CGROUP_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* The least that the process's group, or any group above it, has left. UINT64_MAX if none has a limit.
 * `membership` is the path of /proc/self/cgroup, and `mount` that of /sys/fs/cgroup. */
uint64_t pp_cgroup_allowance(const char *membership, const char *mount);

/* Reads the start of one of the kernel's text files, and ends it with a NUL. */
bool pp_read_kernel_file(const char *path, char *text, size_t capacity);

#endif
