/* The clock, the processors and large blocks of memory. */
#ifndef PP_OS_SYSTEM_H
#define PP_OS_SYSTEM_H

#include "base/error.h"

/* Memory for audio: aligned for any vector, and kept from file to file, because a fresh page costs more than the
 * arithmetic on it. A zeroed Block is empty. */
typedef struct {
    void *data;
    size_t capacity;
} Block;

/* Growing loses the content. */
bool pp_block_reserve(Block *block, uint64_t size, Error *error);

/* For content of unknown length: keeps the first `kept` bytes, and at least doubles. */
bool pp_block_grow(Block *block, uint64_t size, size_t kept, Error *error);
void pp_block_free(Block *block);

/* For small arrays that vectors load: aligned to 64 bytes. NULL when out of memory. Only pp_aligned_free() frees it. */
void *pp_aligned_alloc(size_t size);
void pp_aligned_free(void *memory);

/* Seconds on a clock that never steps. */
double pp_now(void);

unsigned pp_process_number(void);

/* The processors that this process may run on. */
unsigned pp_cpu_count(void);

/* The bytes that this process may still use: the least of what its own limits leave (`ulimit -v` and `-d`), what its
 * control group or job leaves, and the machine's physical memory. */
uint64_t pp_memory_allowance(void);

#endif
