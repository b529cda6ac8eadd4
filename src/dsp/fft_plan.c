#include "dsp/fft_plan.h"

#include "base/bytes.h"
#include "dsp/circle.h"
#include "os/system.h"

enum { TABLE_ALIGNMENT = 16 }; /* floats */

/* The four vectors at which the vector code stops splitting, and starts to shuffle. */
static size_t leaf_size(const FftPlan *plan)
{
    return 4 * plan->lanes;
}

/* The tables are gone through twice: to add up their size, and then to fill them. */
typedef struct {
    const Circle *circle; /* NULL while only counting */
    FftPlan *plan;
    size_t used; /* floats */
} Builder;

/* The twiddles of `butterflies` butterflies of a transform of `n` points. Their i starts again after `period`. */
static const float *add_table(Builder *builder, size_t n, size_t powers, size_t butterflies, size_t period)
{
    const size_t offset = builder->used;
    builder->used += round_up(2 * powers * butterflies, TABLE_ALIGNMENT);
    if (!builder->circle)
        return NULL;

    const size_t lanes = builder->plan->lanes;
    const size_t stride = builder->plan->size / n;
    float *const table = builder->plan->storage + offset;
    float *next = table;
    for (size_t first = 0; first < butterflies; first += lanes) {
        for (size_t power = 1; power <= powers; power++) {
            for (size_t lane = 0; lane < lanes; lane++) {
                const size_t i = (first + lane) % period;
                next[lane] = (float)circle_cos(builder->circle, power * i * stride);
                next[lanes + lane] = (float)-circle_sin(builder->circle, power * i * stride);
            }
            next += 2 * lanes;
        }
    }
    return table;
}

static void add_radix2(Builder *builder, size_t n, size_t butterflies)
{
    builder->plan->radix2[log2_of(n)] = add_table(builder, n, 1, butterflies, n);
}

static void add_radix4(Builder *builder, size_t n)
{
    builder->plan->radix4[log2_of(n)] = add_table(builder, n, 3, n / 4, n);
}

static void add_tables(Builder *builder, bool single)
{
    FftPlan *plan = builder->plan;
    if (plan->lanes == 1) {
        for (size_t n = 2; n <= plan->size; n *= 2)
            add_radix2(builder, n, n / 2);
        return;
    }

    /* Every vector transform ends in leaves, after one radix-2 pass if its size needs that. */
    const size_t leaf = leaf_size(plan);
    plan->across = add_table(builder, plan->lanes, 3, plan->lanes, 4);
    add_radix4(builder, leaf);
    add_radix2(builder, 2 * leaf, leaf);

    if (!single) {
        for (size_t n = plan->size; n >= 4 * leaf; n /= 4)
            add_radix4(builder, n);
        return;
    }

    /* The real transform halves the block again and again, and each time hands a quarter to a complex transform. */
    for (size_t n = plan->size; n > 4 * leaf; n /= 2)
        add_radix2(builder, n, n / 4);
    for (size_t n = MAX(plan->size / 4, 4 * leaf); n >= 4 * leaf; n /= 2)
        add_radix4(builder, n);
}

bool pp_fft_plan_init(FftPlan *plan, size_t size, size_t lanes, bool single)
{
    *plan = (FftPlan){.size = size, .lanes = lanes};
    Builder counting = {.plan = plan};
    add_tables(&counting, single);

    plan->storage = pp_aligned_alloc(counting.used * sizeof(float));
    if (!plan->storage)
        return false;

    Circle circle;
    if (!pp_circle_init(&circle, size)) {
        pp_fft_plan_free(plan);
        return false;
    }

    Builder filling = {.circle = &circle, .plan = plan};
    add_tables(&filling, single);
    pp_circle_free(&circle);
    return true;
}

void pp_fft_plan_free(FftPlan *plan)
{
    pp_aligned_free(plan->storage);
    plan->storage = NULL;
}

/* The bin that meets gain number `slot`, in a complex transform of `size` points. */
static size_t bin_in_slot(const FftPlan *plan, size_t slot, size_t size)
{
    if (plan->lanes == 1)
        return bit_reversed(slot, size);

    /* A leaf takes its gains while its four vectors are transposed: lane m of vector v holds point 4 m + v. */
    const size_t within = slot % leaf_size(plan);
    const size_t vector = within / plan->lanes, lane = within % plan->lanes;
    return bit_reversed(slot - within + 4 * lane + vector, size);
}

/* Bin k of a complex transform of `count` points stands for bin first + step * k of the whole. */
static void arrange(const FftPlan *plan, const double *gains, size_t count, size_t first, size_t step, double factor,
                    float *arranged)
{
    for (size_t slot = 0; slot < count; slot++) {
        const size_t bin = first + step * bin_in_slot(plan, slot, count);
        const size_t mirrored = MIN(bin, plan->size - bin); /* a negative frequency has the gain of the positive */
        arranged[slot] = (float)(gains[mirrored] * factor / (double)plan->size);
    }
}

void pp_fft_arrange_gains(const FftPlan *plan, bool single, const double *gains, float *arranged)
{
    size_t n = plan->size;
    memset(arranged, 0, n * sizeof *arranged);

    if (single) {
        /* Each halving keeps its bins 4 k + 1 in the upper half, and leaves the even bins to the lower. Those kept
         * count twice, for their conjugates, which are not stored. */
        const size_t never_halved = plan->lanes == 1 ? 2 : 4 * leaf_size(plan);
        for (; n > never_halved; n /= 2)
            arrange(plan, gains, n / 4, plan->size / n, 4 * plan->size / n, 2, arranged + n / 2);
    }
    arrange(plan, gains, n, 0, plan->size / n, 1, arranged);
}
