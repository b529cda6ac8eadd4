#include "os/system.h"

#include "os/win32/native.h"

#include <malloc.h>

enum { CACHE_LINE = 64 };

/* The heap of Windows takes a large block straight from the system, and gives it straight back. */
bool pp_block_reserve(Block *block, uint64_t size, Error *error)
{
    if (block->data && size <= block->capacity)
        return true;

    pp_block_free(block);
    if (size > SIZE_MAX / 2)
        return FAIL_MEMORY(error);

    const size_t capacity = round_up(MAX((size_t)size, 1), CACHE_LINE);
    block->data = pp_aligned_alloc(capacity);
    if (!block->data)
        return FAIL_MEMORY(error);
    block->capacity = capacity;
    return true;
}

void pp_block_free(Block *block)
{
    pp_aligned_free(block->data);
    *block = (Block){0};
}

void *pp_aligned_alloc(size_t size)
{
    return _aligned_malloc(round_up(MAX(size, 1), CACHE_LINE), CACHE_LINE);
}

void pp_aligned_free(void *memory)
{
    _aligned_free(memory);
}

double pp_now(void)
{
    LARGE_INTEGER ticks, ticks_per_second;
    QueryPerformanceCounter(&ticks);
    QueryPerformanceFrequency(&ticks_per_second);
    return (double)ticks.QuadPart / (double)ticks_per_second.QuadPart;
}

unsigned pp_process_number(void)
{
    return GetCurrentProcessId();
}

unsigned pp_cpu_count(void)
{
    /* The mask is empty for a process that spans several groups of 64 processors. */
    DWORD_PTR ours, all;
    if (GetProcessAffinityMask(GetCurrentProcess(), &ours, &all) && ours != 0)
        return (unsigned)__builtin_popcountll(ours);

    const DWORD active = GetActiveProcessorCount(ALL_PROCESSOR_GROUPS);
    return MAX(active, 1);
}

/* A job is a group of processes with limits, such as a container. */
static uint64_t left_in_job(void)
{
    JOBOBJECT_EXTENDED_LIMIT_INFORMATION job;
    if (!QueryInformationJobObject(NULL, JobObjectExtendedLimitInformation, &job, sizeof job, NULL))
        return UINT64_MAX;

    uint64_t least = UINT64_MAX;
    const DWORD limits = job.BasicLimitInformation.LimitFlags;
    if (limits & JOB_OBJECT_LIMIT_PROCESS_MEMORY)
        least = job.ProcessMemoryLimit;
    if (limits & JOB_OBJECT_LIMIT_JOB_MEMORY)
        least = MIN(least, job.JobMemoryLimit);
    return least;
}

uint64_t pp_memory_allowance(void)
{
    const uint64_t in_job = left_in_job();
    MEMORYSTATUSEX status = {.dwLength = sizeof status};
    if (!GlobalMemoryStatusEx(&status))
        return MIN(in_job, SIZE_MAX / 2);

    /* Despite its name, ullAvailPageFile is all that Windows will still promise to this process. */
    const uint64_t in_machine = MIN(status.ullTotalPhys, status.ullAvailPageFile);
    return MIN(in_job, in_machine);
}
