#include "dsp/kernels.h"

#if defined(__x86_64__)
#include <cpuid.h>
#include <stdatomic.h>

/* The registers that the system saves when it switches threads, as XGETBV reports them. */
enum { SAVES_256_BITS = 0x06, SAVES_512_BITS = 0xE6 };

static bool has_all(unsigned bits, unsigned wanted)
{
    return (bits & wanted) == wanted;
}

/* Asks the processor itself, because __builtin_cpu_supports() needs a runtime library that not every linker has. */
static pipeprep_cpu find_widest_level(void)
{
    unsigned eax, ebx, ecx, edx;
    __cpuid(1, eax, ebx, ecx, edx);
    if (!has_all(ecx, bit_OSXSAVE | bit_AVX | bit_FMA))
        return PIPEPREP_CPU_BASELINE;

    unsigned saved;
    __asm__ volatile("xgetbv" : "=a"(saved), "=d"(edx) : "c"(0));
    if (!has_all(saved, SAVES_256_BITS))
        return PIPEPREP_CPU_BASELINE;

    /* Every processor with XSAVE answers this query. */
    __cpuid_count(7, 0, eax, ebx, ecx, edx);
    if (!has_all(ebx, bit_AVX2))
        return PIPEPREP_CPU_BASELINE;

    /* VBMI unpacks 24-bit samples, and also marks the processors that keep their clock under AVX-512. */
    const bool has_avx512 = has_all(ebx, bit_AVX512F | bit_AVX512BW | bit_AVX512DQ) && has_all(ecx, bit_AVX512VBMI);
    if (!has_avx512 || !has_all(saved, SAVES_512_BITS))
        return PIPEPREP_CPU_AVX2;
    return PIPEPREP_CPU_AVX512;
}

/* In a virtual machine each question takes tens of microseconds, so the answer is kept. Threads that ask at the same
 * time all store the same one. */
static pipeprep_cpu widest_level(void)
{
    static _Atomic pipeprep_cpu known = PIPEPREP_CPU_BEST;
    if (known == PIPEPREP_CPU_BEST)
        known = find_widest_level();
    return known;
}
#endif

const Kernels *pp_kernels(pipeprep_cpu ceiling)
{
    if (ceiling == PIPEPREP_CPU_SCALAR)
        return &pp_kernels_scalar;

#if defined(__x86_64__)
    if (ceiling == PIPEPREP_CPU_BASELINE || ceiling == PIPEPREP_CPU_NEON)
        return &pp_kernels_baseline;

    const pipeprep_cpu widest = widest_level();
    if (widest == PIPEPREP_CPU_AVX512 && ceiling != PIPEPREP_CPU_AVX2)
        return &pp_kernels_avx512;
    if (widest != PIPEPREP_CPU_BASELINE)
        return &pp_kernels_avx2;
#elif defined(__aarch64__)
    if (ceiling == PIPEPREP_CPU_BEST || ceiling == PIPEPREP_CPU_NEON)
        return &pp_kernels_neon;
#endif
    return &pp_kernels_baseline;
}

const char *pipeprep_cpu_name(pipeprep_cpu cpu)
{
    static const char *const names[] = {NULL, "scalar", "baseline", "avx2", "avx512", "neon"};
    return (size_t)cpu < COUNT_OF(names) ? names[cpu] : NULL;
}
