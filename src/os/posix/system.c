#include "os/system.h"

#include "base/bytes.h"
#include "os/posix/cgroup.h"

#include <sched.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <time.h>
#include <unistd.h>

#if defined(__SANITIZE_ADDRESS__)
#define HAS_ADDRESS_SANITIZER 1
#elif defined(__has_feature)
#define HAS_ADDRESS_SANITIZER __has_feature(address_sanitizer)
#else
#define HAS_ADDRESS_SANITIZER 0
#endif

enum { CACHE_LINE = 64, HUGE_PAGE = 2 << 20, WORTH_A_HUGE_PAGE = HUGE_PAGE / 8 * 3, NANOSECONDS = 1000000000 };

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

    const bool is_large = size >= WORTH_A_HUGE_PAGE && !HAS_ADDRESS_SANITIZER;
    const size_t capacity = round_up(MAX((size_t)size, 1), is_large ? HUGE_PAGE : CACHE_LINE);
    block->data = is_large ? map_huge_pages(capacity) : pp_aligned_alloc(capacity);
    if (!block->data)
        return FAIL_MEMORY(error);

    block->capacity = capacity;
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

void *pp_aligned_alloc(size_t size)
{
    return aligned_alloc(CACHE_LINE, round_up(MAX(size, 1), CACHE_LINE));
}

void pp_aligned_free(void *memory)
{
    free(memory);
}

double pp_now(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / NANOSECONDS;
}

unsigned pp_process_number(void)
{
    return (unsigned)getpid();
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

typedef struct {
    uint64_t addresses, data;
} MemoryUse;

/* Zero where there is no /proc. */
static MemoryUse memory_in_use(uint64_t page_bytes)
{
    enum { ALL_PAGES = 0, DATA_PAGES = 5, FIELD_COUNT };
    char text[256];
    if (!pp_read_kernel_file("/proc/self/statm", text, sizeof text))
        return (MemoryUse){0};

    uint64_t fields[FIELD_COUNT];
    char *rest = text;
    for (size_t i = 0; i < FIELD_COUNT; i++)
        fields[i] = strtoull(rest, &rest, 10);
    return (MemoryUse){fields[ALL_PAGES] * page_bytes, fields[DATA_PAGES] * page_bytes};
}

static uint64_t left_under_limit(struct rlimit limit, uint64_t used)
{
    if (limit.rlim_cur == RLIM_INFINITY)
        return UINT64_MAX;
    return limit.rlim_cur - MIN(used, limit.rlim_cur);
}

uint64_t pp_memory_allowance(void)
{
    const uint64_t page_bytes = (uint64_t)sysconf(_SC_PAGESIZE);
    const long physical_pages = sysconf(_SC_PHYS_PAGES);
    const MemoryUse used = memory_in_use(page_bytes);

    struct rlimit addresses = {RLIM_INFINITY, RLIM_INFINITY};
    struct rlimit data = addresses;
    getrlimit(RLIMIT_AS, &addresses);
    getrlimit(RLIMIT_DATA, &data);

    const uint64_t bounds[] = {
        physical_pages > 0 ? (uint64_t)physical_pages * page_bytes : UINT64_MAX,
        left_under_limit(addresses, used.addresses),
        left_under_limit(data, used.data),
        pp_cgroup_allowance("/proc/self/cgroup", "/sys/fs/cgroup"),
    };

    /* A 32-bit process can count on half of its addresses. */
    uint64_t least = SIZE_MAX / 2;
    for (size_t i = 0; i < COUNT_OF(bounds); i++)
        least = MIN(least, bounds[i]);
    return least;
}
