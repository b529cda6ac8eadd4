#include "dsp/kernels.h"

const Kernels *pp_kernels(pipeprep_cpu ceiling)
{
    if (ceiling == PIPEPREP_CPU_SCALAR)
        return &pp_kernels_scalar;
#ifdef __x86_64__
    if (ceiling != PIPEPREP_CPU_BASELINE && __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
        /* VBMI unpacks 24-bit samples, and also marks the processors that keep their clock under AVX-512. */
        const bool wide = ceiling != PIPEPREP_CPU_AVX2 && __builtin_cpu_supports("avx512bw") &&
                          __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vbmi");
        return wide ? &pp_kernels_avx512 : &pp_kernels_avx2;
    }
#endif
    return &pp_kernels_baseline;
}

const char *pipeprep_cpu_name(pipeprep_cpu cpu)
{
    static const char *const names[] = {NULL, "scalar", "baseline", "avx2", "avx512"};
    return (size_t)cpu < COUNT_OF(names) ? names[cpu] : NULL;
}
