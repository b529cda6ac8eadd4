#include "dsp/fft_plan.h"

#include "base/bytes.h"
#include "dsp/circle.h"

#include <stdlib.h>

enum { TABLE_ALIGNMENT = 16 }; /* floats */

/* The four vectors at which the vector code stops splitting, and starts to shuffle. */
static size_t leaf_size(const FftPlan *plan)
{
    return 4 * plan->lanes;
}

typedef struct {
    const Circle *circle; /* NULL while only counting */
    FftPlan *plan;
    size_t used;
} Builder;

static const float *add_table(Builder *builder, size_t n, size_t count, size_t powers, size_t index_mask)
{
    const size_t lanes = builder->plan->lanes;
    const size_t offset = builder->used;
    builder->used += round_up(2 * powers * count, TABLE_ALIGNMENT);
    if (!builder->circle)
        return NULL;
    float *const table = builder->plan->storage + offset;
    float *group = table;
    const size_t stride = builder->plan->size / n;
    for (size_t first = 0; first < count; first += lanes) {
        for (size_t power = 1; power <= powers; power++, group += 2 * lanes) {
            for (size_t lane = 0; lane < lanes; lane++) {
                const size_t step = power * ((first + lane) & index_mask) * stride;
                group[lane] = (float)circle_cos(builder->circle, step);
                group[lanes + lane] = (float)-circle_sin(builder->circle, step);
            }
        }
    }
    return table;
}

static void add_tables(Builder *builder, bool single)
{
    FftPlan *plan = builder->plan;
    const bool scalar = plan->lanes == 1;
    const size_t leaf = leaf_size(plan);
    for (size_t n = scalar ? 2 : leaf; n <= plan->size; n *= 2) {
        const size_t log = log2_of(n);
        /* The real transform twists a quarter of each size, and hands on complex transforms of every smaller one. */
        const bool reached = single ? n <= MAX(plan->size / 4, 4 * leaf) : (log2_of(plan->size) - log) % 2 == 0;
        if (scalar || n == 2 * leaf)
            plan->radix2[log] = add_table(builder, n, n / 2, 1, SIZE_MAX);
        else if (single && n > leaf)
            plan->radix2[log] = add_table(builder, n, n / 4, 1, SIZE_MAX);
        if (!scalar && (n == leaf || (reached && n != 2 * leaf)))
            plan->radix4[log] = add_table(builder, n, n / 4, 3, SIZE_MAX);
    }
    if (!scalar)
        plan->across = add_table(builder, plan->lanes, plan->lanes, 3, 3);
}

bool pp_fft_plan_init(FftPlan *plan, size_t size, size_t lanes, bool single)
{
    *plan = (FftPlan){.size = size, .lanes = lanes};
    Builder counting = {.plan = plan};
    add_tables(&counting, single);

    Circle circle;
    if (!pp_circle_init(&circle, size))
        return false;
    plan->storage = aligned_alloc(TABLE_ALIGNMENT * sizeof(float), counting.used * sizeof(float));
    if (plan->storage)
        add_tables(&(Builder){.circle = &circle, .plan = plan}, single);
    pp_circle_free(&circle);
    return plan->storage != NULL;
}

void pp_fft_plan_free(FftPlan *plan)
{
    free(plan->storage);
    plan->storage = NULL;
}

/* A leaf multiplies by the gains while its four vectors are transposed: lane m of vector v holds point 4 m + v. */
static size_t bin_in_slot(const FftPlan *plan, size_t slot, size_t size)
{
    const size_t within = plan->lanes == 1 ? 0 : slot % leaf_size(plan);
    return bit_reversed(slot - within + 4 * (within % plan->lanes) + within / plan->lanes, size);
}

/* Bin k of a complex transform of `count` points stands for bin first + step * k of the whole. */
static void arrange(const FftPlan *plan, const double *gains, size_t count, size_t first, size_t step, double factor,
                    float *arranged)
{
    for (size_t slot = 0; slot < count; slot++) {
        const size_t bin = first + step * bin_in_slot(plan, slot, count);
        arranged[slot] = (float)(gains[MIN(bin, plan->size - bin)] * factor / (double)plan->size);
    }
}

void pp_fft_arrange_gains(const FftPlan *plan, bool single, const double *gains, float *arranged)
{
    size_t n = plan->size;
    memset(arranged, 0, n * sizeof *arranged);
    /* Each level of the real transform keeps its bins 4 k + 1 in its upper half, and leaves the even bins to the
     * lower. They count twice, for the conjugates that are not stored. */
    for (; single && n >= (plan->lanes == 1 ? 4 : 8 * leaf_size(plan)); n /= 2)
        arrange(plan, gains, n / 4, plan->size / n, 4 * plan->size / n, 2, arranged + n / 2);
    arrange(plan, gains, n, 0, plan->size / n, 1, arranged);
}
