/* Times the kernels beside their peers, the two sides alternating, and prints one line of JSON for each comparison.
 * With the argument `dither` it leaves out the convolutions. FFTW is a peer only; the product never links it. */
#include "dsp/convolver.h"
#include "dsp/dither.h"
#include "dsp/real_fft.h"
#include "os/system.h"

#include "base/list.h"

#include <fftw3.h>
#include <math.h>
#include <stdio.h>

/* As long as a typical pipe, so that the audio is where it would be in the cache. */
enum { FRAMES = 1 << 18, MARGIN = 1 << 18, DITHERED = 1 << 14, ROUNDS = 101, LARGEST_BLOCK = 1 << 17 };

typedef struct {
    void (*run)(void *context);
    void *context;
} Side;

static float *input[2], *output[2], *interleaved_input, *interleaved_output;
static int16_t pcm[2 * DITHERED];

static void *allocate(size_t bytes)
{
    void *memory = aligned_alloc(64, round_up(bytes, 64));
    if (!memory)
        abort();
    return memset(memory, 0, bytes);
}

static int compare_doubles(const void *a, const void *b)
{
    return COMPARE(*(const double *)a, *(const double *)b);
}

static double seconds_for(Side side)
{
    const double start = pp_now();
    side.run(side.context);
    return pp_now() - start;
}

static void race(const char *name, const Kernels *kernels, Side ours, Side peer, size_t frames, size_t peer_block)
{
    double times[2][ROUNDS];
    for (size_t round = 0; round < ROUNDS; round++) {
        times[0][round] = seconds_for(ours);
        times[1][round] = seconds_for(peer);
    }

    qsort(times[0], ROUNDS, sizeof(double), compare_doubles);
    qsort(times[1], ROUNDS, sizeof(double), compare_doubles);
    printf("{\"name\":\"%s\",\"cpu\":\"%s\",\"ours_ns\":%.4f,\"peer_ns\":%.4f,\"peer_block\":%zu}\n", name,
           pipeprep_cpu_name(kernels->level), times[0][ROUNDS / 2] * 1e9 / (double)frames,
           times[1][ROUNDS / 2] * 1e9 / (double)frames, peer_block);
}

typedef struct {
    Convolver convolver;
    Pcm pcm; /* with its margins */
    float *scratch;
} Ours;

/* Both sides start from the same interleaved floats. */
static void read_input(const void *context, ptrdiff_t first, size_t count, Planes to)
{
    const Ours *ours = context;
    ours->convolver.kernels->unpack(&ours->pcm, 0, (size_t)first, count, to.left, to.right);
}

static void run_ours(void *context)
{
    const Ours *ours = context;
    pp_convolve(&ours->convolver, (Signal){read_input, ours, &ours->pcm}, MARGIN, FRAMES,
                (Planes){output[0], ours->convolver.single ? NULL : output[1]}, ours->scratch);
}

/* FFTW gets its best: interleaved audio, transforms out of place, real gains, and no peak to find. */
typedef struct {
    size_t size, lead, width; /* `width` is floats a frame */
    float *block, *gains;
    fftwf_complex *bins;
    fftwf_plan forward, inverse;
} Peer;

static Peer make_peer(const double *taps, size_t count, size_t size, bool single)
{
    Peer peer = {.size = size,
                 .lead = round_up(count / 2, 16),
                 .width = single ? 1 : 2,
                 .block = allocate(2 * size * sizeof(float)),
                 .gains = allocate(2 * size * sizeof(float)),
                 .bins = allocate(size * sizeof(fftwf_complex))};

    fftwf_complex *points = (fftwf_complex *)peer.block;
    const unsigned flags = FFTW_MEASURE | FFTW_DESTROY_INPUT;
    peer.forward = single ? fftwf_plan_dft_r2c_1d((int)size, peer.block, peer.bins, flags)
                          : fftwf_plan_dft_1d((int)size, points, peer.bins, FFTW_FORWARD, flags);
    peer.inverse = single ? fftwf_plan_dft_c2r_1d((int)size, peer.bins, peer.block, flags)
                          : fftwf_plan_dft_1d((int)size, peer.bins, points, FFTW_BACKWARD, flags);

    double *gains = pp_gains_of_taps(taps, count, size);
    if (!gains)
        abort();
    for (size_t i = 0; i < 2 * size; i++)
        peer.gains[i] = (float)(gains[MIN(i / 2, size - i / 2)] / (double)size);
    free(gains);
    return peer;
}

static void free_peer(Peer *peer)
{
    fftwf_destroy_plan(peer->forward);
    fftwf_destroy_plan(peer->inverse);
    free(peer->block);
    free(peer->gains);
    free(peer->bins);
}

#ifdef __x86_64__
__attribute__((target_clones("avx512f", "avx2", "default")))
#endif
static void
multiply(float *restrict values, const float *restrict gains, size_t count)
{
    for (size_t i = 0; i < count; i++)
        values[i] *= gains[i];
}

static void run_peer(void *context)
{
    const Peer *peer = context;
    const size_t hop = peer->size - 2 * peer->lead, width = peer->width;
    const float *from = (width == 1 ? input[0] : interleaved_input) - peer->lead * width;
    for (size_t done = 0; done < FRAMES; done += hop) {
        memcpy(peer->block, from + done * width, peer->size * width * sizeof(float));
        fftwf_execute(peer->forward);
        multiply((float *)peer->bins, peer->gains, width == 1 ? peer->size + 2 : 2 * peer->size);
        fftwf_execute(peer->inverse);
        memcpy(interleaved_output + done * width, peer->block + peer->lead * width,
               MIN(hop, FRAMES - done) * width * sizeof(float));
    }
}

static Peer fastest_peer(const double *taps, size_t count, bool single)
{
    Peer best = {0};
    double least = INFINITY;
    for (size_t size = power_of_two_from(count + 64); size <= MIN(64 * count, LARGEST_BLOCK); size *= 2) {
        Peer peer = make_peer(taps, count, size, single);
        double seconds = INFINITY;
        for (size_t round = 0; round < ROUNDS / 5; round++)
            seconds = fmin(seconds, seconds_for((Side){run_peer, &peer}));

        if (seconds < least) {
            const Peer beaten = best;
            best = peer;
            peer = beaten;
            least = seconds;
        }
        if (peer.size)
            free_peer(&peer);
    }
    if (!best.size)
        abort();
    return best;
}

/* A race between two sides that compute different things would mean nothing. */
static void check_agreement(size_t width)
{
    for (size_t i = 0; i < FRAMES * width; i++) {
        if (!(fabsf(output[i % width][i / width] - interleaved_output[i]) < 1e-4f)) {
            fprintf(stderr, "FFTW and pipeprep disagree at frame %zu\n", i / width);
            exit(1);
        }
    }
}

/* NULL after baseline. */
static const Kernels *next_narrower(const Kernels *kernels)
{
    if (kernels->level == PIPEPREP_CPU_BASELINE)
        return NULL;
    return pp_kernels(kernels->level == PIPEPREP_CPU_AVX512 ? PIPEPREP_CPU_AVX2 : PIPEPREP_CPU_BASELINE);
}

static void race_convolution(const char *name, size_t count, bool single)
{
    double *taps = allocate(count * sizeof *taps);
    for (size_t i = 0; i <= count / 2; i++)
        taps[i] = taps[count - 1 - i] = cos((double)(i * i)) / sqrt((double)count);

    Peer peer = fastest_peer(taps, count, single);
    for (const Kernels *kernels = pp_kernels(PIPEPREP_CPU_BEST); kernels; kernels = next_narrower(kernels)) {
        const float *samples = single ? input[0] - MARGIN : interleaved_input - 2 * (size_t)MARGIN;
        Ours ours = {.pcm = {(const uint8_t *)samples, FRAMES + 2 * (size_t)MARGIN, single ? 1 : 2, PCM_F32}};
        if (!pp_convolver_init(&ours.convolver, kernels, taps, count, single, 0))
            abort();

        ours.scratch = allocate(pp_convolver_scratch(&ours.convolver) * sizeof(float));
        race(name, kernels, (Side){run_ours, &ours}, (Side){run_peer, &peer}, FRAMES, peer.size);
        check_agreement(peer.width);

        pp_convolver_free(&ours.convolver);
        free(ours.scratch);
    }
    free_peer(&peer);
    free(taps);
}

static void run_our_dither(void *kernels)
{
    ((const Kernels *)kernels)->dither(input[0], input[1], DITHERED, DITHER_PEAK, 1, pcm);
}

/* Each of a frame's four numbers waits for the one before. */
static void run_serial_lcg(void *context)
{
    (void)context;
    uint32_t numbers[4] = {0, 0, 0, 1};
    for (size_t i = 0; i < DITHERED; i++) {
        for (size_t k = 0; k < 4; k++) {
            numbers[k] = numbers[(k + 3) % 4] * LCG_0 + 1;
            /* Or the compiler would fold the chain into four independent multiplies: the parallel LCG. */
            __asm__("" : "+r"(numbers[k]));
        }
        pcm[2 * i] = dither_sample(input[0][i] * (DITHER_PEAK * DITHER_UNIT), numbers[0], numbers[1]);
        pcm[2 * i + 1] = dither_sample(input[1][i] * (DITHER_PEAK * DITHER_UNIT), numbers[2], numbers[3]);
    }
}

static float *noise(size_t count, size_t margin)
{
    float *samples = allocate((count + 2 * margin) * sizeof(float));
    for (size_t i = 0; i < count + 2 * margin; i++)
        samples[i] = (float)sin((double)(i * i + (uintptr_t)samples % 1000003));
    return samples + margin;
}

static void race_dither(const char *name, Side peer)
{
    for (const Kernels *kernels = pp_kernels(PIPEPREP_CPU_BEST); kernels; kernels = next_narrower(kernels))
        race(name, kernels, (Side){run_our_dither, (void *)kernels}, peer, DITHERED, 0);
}

int main(int argc, char **argv)
{
    interleaved_input = noise(2 * (size_t)FRAMES, 2 * (size_t)MARGIN);
    interleaved_output = allocate(2 * (size_t)FRAMES * sizeof(float));
    for (size_t channel = 0; channel < 2; channel++) {
        input[channel] = noise(FRAMES, MARGIN);
        output[channel] = allocate(FRAMES * sizeof(float));
        for (ptrdiff_t i = -MARGIN; i < FRAMES + MARGIN; i++)
            interleaved_input[2 * i + (ptrdiff_t)channel] = input[channel][i];
    }

    const bool only_dither = argc > 1 && strcmp(argv[1], "dither") == 0;
    if (!only_dither) {
        race_convolution("stereo-191", 191, false);
        race_convolution("stereo-8191", 8191, false);
        race_convolution("mono-191", 191, true);
    }

    race_dither("dither-serial", (Side){run_serial_lcg, NULL});
    race_dither("dither-scalar", (Side){run_our_dither, (void *)&pp_kernels_scalar});
    return 0;
}
