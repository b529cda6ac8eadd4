#include "os/system.h"

#include "base/bytes.h"

#include <sched.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <time.h>
#include <unistd.h>

enum { CACHE_LINE = 64, HUGE_PAGE = 2 << 20, NANOSECONDS = 1000000000 };

bool pp_block_reserve(Block *block, uint64_t size, Error *error)
{
    if (block->data && size <= block->capacity)
        return true;
    pp_block_free(block);
    if (size > SIZE_MAX / 2)
        return FAIL_MEMORY(error);
    const size_t alignment = size >= HUGE_PAGE / 2 ? HUGE_PAGE : CACHE_LINE;
    const size_t capacity = round_up(MAX((size_t)size, 1), alignment);
    block->data = aligned_alloc(alignment, capacity);
    if (!block->data)
        return FAIL_MEMORY(error);
    block->capacity = capacity;
#ifdef MADV_HUGEPAGE
    if (alignment == HUGE_PAGE)
        madvise(block->data, capacity, MADV_HUGEPAGE);
#endif
    return true;
}

bool pp_block_grow(Block *block, uint64_t size, size_t kept, Error *error)
{
    if (block->data && size <= block->capacity)
        return true;
    Block grown = {0};
    if (!pp_block_reserve(&grown, MAX(size, 2 * (uint64_t)block->capacity), error))
        return false;
    if (block->data)
        memcpy(grown.data, block->data, kept);
    pp_block_free(block);
    *block = grown;
    return true;
}

void pp_block_free(Block *block)
{
    free(block->data);
    *block = (Block){0};
}

double pp_now(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / NANOSECONDS;
}

unsigned pp_cpu_count(void)
{
#ifdef CPU_COUNT
    cpu_set_t mask;
    if (sched_getaffinity(0, sizeof mask, &mask) == 0)
        return (unsigned)CPU_COUNT(&mask);
#endif
    const long online = sysconf(_SC_NPROCESSORS_ONLN);
    return online > 0 ? (unsigned)online : 1;
}

bool pp_thread_start(pthread_t *thread, void *(*run)(void *), void *argument, Error *error)
{
    sigset_t all, previous;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &previous);
    const int code = pthread_create(thread, NULL, run, argument);
    pthread_sigmask(SIG_SETMASK, &previous, NULL);
    return code == 0 || FAIL_SYSTEM(error, PIPEPREP_ERROR_THREAD, code, "cannot start a thread");
}

void pp_wait_briefly(pthread_cond_t *condition, pthread_mutex_t *mutex)
{
    struct timespec deadline;
    clock_gettime(CLOCK_REALTIME, &deadline);
    deadline.tv_nsec += NANOSECONDS / 20;
    deadline.tv_sec += deadline.tv_nsec / NANOSECONDS;
    deadline.tv_nsec %= NANOSECONDS;
    pthread_cond_timedwait(condition, mutex, &deadline);
}
