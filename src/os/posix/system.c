#include "os/system.h"

#include "base/bytes.h"

#include <sched.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <time.h>
#include <unistd.h>

#if defined(__SANITIZE_ADDRESS__)
#define HAS_ADDRESS_SANITIZER 1
#elif defined(__has_feature)
#define HAS_ADDRESS_SANITIZER __has_feature(address_sanitizer)
#else
#define HAS_ADDRESS_SANITIZER 0
#endif

enum { CACHE_LINE = 64, HUGE_PAGE = 2 << 20, NANOSECONDS = 1000000000 };

/* Large blocks bypass malloc, which would keep each outgrown one in the heap of whichever thread freed it.
 * AddressSanitizer can only guard the ends of what malloc gave. */
static bool is_mapped(size_t capacity)
{
    return capacity >= HUGE_PAGE && !HAS_ADDRESS_SANITIZER;
}

/* Huge pages save a fault for every 4 KiB, but only an aligned range can have them. */
static void *map_huge_pages(size_t size)
{
    char *mapped = mmap(NULL, size + HUGE_PAGE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (mapped == MAP_FAILED)
        return NULL;
    const size_t before = round_up((uintptr_t)mapped, HUGE_PAGE) - (uintptr_t)mapped;
    if (before)
        munmap(mapped, before);
    munmap(mapped + before + size, HUGE_PAGE - before);
#ifdef MADV_HUGEPAGE
    madvise(mapped + before, size, MADV_HUGEPAGE);
#endif
    return mapped + before;
}

bool pp_block_reserve(Block *block, uint64_t size, Error *error)
{
    if (block->data && size <= block->capacity)
        return true;
    pp_block_free(block);
    if (size > SIZE_MAX / 2)
        return FAIL_MEMORY(error);
    const bool is_large = size >= HUGE_PAGE / 8 * 3 && is_mapped(HUGE_PAGE);
    const size_t capacity = round_up(MAX((size_t)size, 1), is_large ? HUGE_PAGE : CACHE_LINE);
    block->data = is_large ? map_huge_pages(capacity) : aligned_alloc(CACHE_LINE, capacity);
    block->capacity = block->data ? capacity : 0;
    return block->data || FAIL_MEMORY(error);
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
    if (is_mapped(block->capacity))
        munmap(block->data, block->capacity);
    else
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
