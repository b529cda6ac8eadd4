/* A-weighting, with one row in each lane. It is compiled without fused multiply-adds, so every level gives the same
 * bits. */
#include "dsp/vector/vocabulary.h"

INLINE Floats weigh(const Weighting *weighting, Floats state[WEIGHTING_STATES], Floats sample)
{
#pragma GCC unroll 4
    for (size_t i = 0; i < WEIGHTING_HIGHPASSES; i++) {
        const Floats change = sample - state[i];
        state[i] = sample;
        sample = change + weighting->highpass_poles[i] * state[i + 1];
    }

    const Floats smoothed = sample + weighting->lowpass_zero * state[4];
    state[4] = sample;
    state[5] = smoothed + weighting->lowpass_pole * state[5];
    state[6] = state[5] + weighting->lowpass_pole * state[6];
    return state[6];
}

/* Four samples from every fourth row, starting with this one. */
INLINE Floats load_fours(const float *row)
{
#if LANES == 16
    const size_t apart = 4 * (size_t)WEIGHTED_RUN;
    const __m256 low = _mm256_loadu2_m128(row + apart, row);
    const __m256 high = _mm256_loadu2_m128(row + 3 * apart, row + 2 * apart);
    return _mm512_insertf32x8(_mm512_castps256_ps512(low), high, 1);
#elif LANES == 8
    return _mm256_loadu2_m128(row + 4 * (size_t)WEIGHTED_RUN, row);
#else
    return load(row);
#endif
}

/* Within each four lanes, these interleave the first halves of two vectors, or their second halves. */
#define FIRST_HALVES(lane) ((lane) / 4 * 4 + (lane) % 4 / 2 + (lane) % 2 * LANES)
#define SECOND_HALVES(lane) (FIRST_HALVES(lane) + 2)

/* Transposes: lane i of column k is sample `at` + k of row i. */
INLINE void load_columns(float (*rows)[WEIGHTED_RUN], size_t at, Floats columns[4])
{
    const Floats row_0 = load_fours(rows[0] + at);
    const Floats row_1 = load_fours(rows[1] + at);
    const Floats row_2 = load_fours(rows[2] + at);
    const Floats row_3 = load_fours(rows[3] + at);

    const Floats early_even = SHUFFLE(row_0, row_2, FIRST_HALVES);
    const Floats early_odd = SHUFFLE(row_1, row_3, FIRST_HALVES);
    const Floats late_even = SHUFFLE(row_0, row_2, SECOND_HALVES);
    const Floats late_odd = SHUFFLE(row_1, row_3, SECOND_HALVES);

    columns[0] = SHUFFLE(early_even, early_odd, FIRST_HALVES);
    columns[1] = SHUFFLE(early_even, early_odd, SECOND_HALVES);
    columns[2] = SHUFFLE(late_even, late_odd, FIRST_HALVES);
    columns[3] = SHUFFLE(late_even, late_odd, SECOND_HALVES);
}

void AT_LEVEL(pp_weigh_rows)(const Weighting *weighting, WeightedRows *rows)
{
    for (size_t row = 0; row < WEIGHTED_ROWS; row += LANES) {
        Floats state[WEIGHTING_STATES];
#pragma GCC unroll 8
        for (size_t i = 0; i < WEIGHTING_STATES; i++)
            state[i] = load(&rows->states[i][row]);

        Floats energy = {0};
        for (size_t at = 0; at < WEIGHTED_RUN; at += 4) {
            Floats columns[4];
            load_columns(rows->samples + row, at, columns);
#pragma GCC unroll 4
            for (size_t i = 0; i < 4; i++) {
                const Floats weighted = weigh(weighting, state, columns[i]);
                energy += weighted * weighted;
            }
        }

#pragma GCC unroll 8
        for (size_t i = 0; i < WEIGHTING_STATES; i++)
            store(&rows->states[i][row], state[i]);
        store(&rows->energies[row], energy);
    }
}
