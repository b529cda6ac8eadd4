/* A decaying tail reaches numbers so small that many processors take a hundred times as long over them. They lie far
 * below any output's LSB, so they are flushed to zero while a sample is worked on. */
#ifndef PP_DSP_DENORMALS_H
#define PP_DSP_DENORMALS_H

#include <stdint.h>

#if defined(__SSE2__)
#include <xmmintrin.h>
#endif

typedef uint64_t FloatMode;

static inline void restore_float_mode(FloatMode mode)
{
#if defined(__SSE2__)
    _mm_setcsr((unsigned)mode);
#elif defined(__aarch64__)
    __asm__ volatile("msr fpcr, %0" : : "r"(mode) : "memory");
#elif defined(__ARM_FP)
    __asm__ volatile("vmsr fpscr, %0" : : "r"((uint32_t)mode) : "memory");
#else
    (void)mode;
#endif
}

/* Returns the thread's previous mode. */
static inline FloatMode flush_denormals(void)
{
    FloatMode previous = 0;
#if defined(__SSE2__)
    enum { FLUSH_TO_ZERO = 0x8000, DENORMALS_ARE_ZERO = 0x40 };
    previous = _mm_getcsr();
    restore_float_mode(previous | FLUSH_TO_ZERO | DENORMALS_ARE_ZERO);
#elif defined(__aarch64__)
    enum { FLUSH_TO_ZERO = 1 << 24 };
    __asm__ volatile("mrs %0, fpcr" : "=r"(previous));
    restore_float_mode(previous | FLUSH_TO_ZERO);
#elif defined(__ARM_FP)
    enum { FLUSH_TO_ZERO = 1 << 24 };
    uint32_t status;
    __asm__ volatile("vmrs %0, fpscr" : "=r"(status));
    previous = status;
    restore_float_mode(previous | FLUSH_TO_ZERO);
#endif
    return previous;
}

#endif
