/* The parts of system.h that are the same on every system. */
#include "os/system.h"

#include "base/bytes.h"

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
