/* Compiled once for each target, with TARGET set to its function. */
#include "targets.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    TARGET((Bytes){data, size});
    return 0;
}
