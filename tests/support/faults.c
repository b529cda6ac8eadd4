#include "support/faults.h"

#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdatomic.h>
#include <sys/mman.h>
#include <unistd.h>

static _Atomic Fault armed;
static atomic_long calls_left;

void fault_arm(Fault kind, size_t which)
{
    calls_left = (long)which;
    armed = kind;
}

bool fault_disarm(void)
{
    armed = NO_FAULT;
    return calls_left < 0;
}

static bool fails(Fault kind, int code)
{
    if (armed != kind || atomic_fetch_sub(&calls_left, 1) != 0)
        return false;
    errno = code;
    return true;
}

/* NOLINTBEGIN(bugprone-reserved-identifier,bugprone-macro-parentheses): the linker chooses these names, and the macro's
 * arguments are parameter lists. */
#define WRAP(Type, name, parameters, arguments, condition, failure)                                                    \
    Type __real_##name parameters;                                                                                     \
    Type __wrap_##name parameters;                                                                                     \
    Type __wrap_##name parameters                                                                                      \
    {                                                                                                                  \
        return (condition) ? (failure) : __real_##name arguments;                                                      \
    }

/* clang-format off */
WRAP(void *, malloc, (size_t size), (size), fails(FAULT_MEMORY, ENOMEM), NULL)
WRAP(void *, calloc, (size_t count, size_t size), (count, size), fails(FAULT_MEMORY, ENOMEM), NULL)
WRAP(void *, realloc, (void *old, size_t size), (old, size), fails(FAULT_MEMORY, ENOMEM), NULL)
WRAP(void *, aligned_alloc, (size_t unit, size_t size), (unit, size), fails(FAULT_MEMORY, ENOMEM), NULL)
WRAP(char *, strdup, (const char *text), (text), fails(FAULT_MEMORY, ENOMEM), NULL)
WRAP(ssize_t, write, (int file, const void *from, size_t size), (file, from, size), fails(FAULT_WRITING, ENOSPC), -1)
WRAP(int, fsync, (int file), (file), fails(FAULT_WRITING, EIO), -1)
WRAP(int, mkdirat, (int at, const char *name, mode_t mode), (at, name, mode), fails(FAULT_WRITING, ENOSPC), -1)
WRAP(int, renameat, (int a, const char *from, int b, const char *to), (a, from, b, to), fails(FAULT_WRITING, EIO), -1)
WRAP(int, pthread_create, (pthread_t *thread, const pthread_attr_t *how, void *(*run)(void *), void *argument),
     (thread, how, run, argument), fails(FAULT_THREAD, EAGAIN), EAGAIN)
/* A read that finds nothing is what a shrinking file looks like. */
WRAP(ssize_t, pread64, (int file, void *to, size_t size, off_t at), (file, to, size, at), fails(FAULT_READING, 0), 0)
/* clang-format on */

int __real_close(int file);
int __wrap_close(int file);

/* A close can report a late error only on a file that was written, and it closes the file all the same. */
int __wrap_close(int file)
{
    const bool was_written = (fcntl(file, F_GETFL) & O_ACCMODE) == O_WRONLY;
    const int result = __real_close(file);
    return was_written && fails(FAULT_WRITING, EIO) ? -1 : result;
}
/* NOLINTEND(bugprone-reserved-identifier,bugprone-macro-parentheses) */
