#include "filter/player.h"

#include "base/bytes.h"
#include "resample/kaiser.h"

#include <math.h>

static double sinc(double t)
{
    return t == 0 ? 1 : sin(M_PI * t) / (M_PI * t);
}

/* The sum of 3.5^(2 u) cos(0.43 pi t u) over u = 0, 1/200 ... 199/200 is the real part of a geometric series,
 * (r^200 - 1) / (r - 1). */
static double opendiapason_shape(double t)
{
    const double angle = 0.43 * M_PI * t;
    const double growth = 3.5 * 3.5;
    const double step = pow(growth, 1.0 / 200);

    const double top_re = growth * cos(angle) - 1;
    const double top_im = growth * sin(angle);
    const double bottom_re = step * cos(angle / 200) - 1;
    const double bottom_im = step * sin(angle / 200);

    return kaiser(2.15 * M_PI, t / 4) * (top_re * bottom_re + top_im * bottom_im) /
           (bottom_re * bottom_re + bottom_im * bottom_im);
}

static double lanczos_shape(double t)
{
    return sinc(t) * sinc(t / 4);
}

static double linear_shape(double t)
{
    return 1 - t;
}

static double catmull_rom_shape(double t)
{
    if (t < 1)
        return (1.5 * t - 2.5) * t * t + 1;
    return ((2.5 - 0.5 * t) * t - 4) * t + 2;
}

static double ideal_shape(double t)
{
    return sinc(t) * kaiser(9, t / MAX_PLAYER_REACH) / kaiser(9, 0);
}

static const struct {
    const char *name;
    double (*shape)(double t); /* for t from 0 to `reach` */
    size_t reach;
    bool unit_area;
} players[PLAYER_COUNT] = {
    [PLAYER_NONE] = {"none", ideal_shape, MAX_PLAYER_REACH, false},
    [PLAYER_OPENDIAPASON] = {"opendiapason", opendiapason_shape, 4, true},
    [PLAYER_GRANDORGUE] = {"grandorgue", lanczos_shape, 4, false},
    [PLAYER_LINEAR] = {"linear", linear_shape, 1, false},
    [PLAYER_CUBIC] = {"cubic", catmull_rom_shape, 2, false},
    [PLAYER_CUSTOM] = {"custom", ideal_shape, MAX_PLAYER_REACH, false},
};

const char *pp_player_name(Player player)
{
    return players[player].name;
}

bool pp_player_from_name(const char *name, Player *player)
{
    for (Player each = PLAYER_NONE; each < PLAYER_CUSTOM; each++) {
        if (strcmp(name, players[each].name) == 0) {
            *player = each;
            return true;
        }
    }
    return false;
}

size_t pp_player_reach(Player player)
{
    return players[player].reach;
}

/* Integrals use five-point Gauss-Legendre on each third of a frame. The kernels have corners only at whole frames,
 * so this is exact to about 1e-10. */
enum { PIECES = 3, POINTS = 5, NODES_PER_FRAME = PIECES * POINTS };

typedef struct {
    double time, weight; /* the weight includes the kernel, on both sides of zero */
} Node;

static Node node_of(Player player, size_t index)
{
    const double spread = 2 * sqrt(10.0 / 7);
    const double tilt = 13 * sqrt(70);
    const double near = sqrt(5 - spread) / 3;
    const double far = sqrt(5 + spread) / 3;
    const double positions[POINTS] = {-far, -near, 0, near, far};
    const double weights[POINTS] = {322 - tilt, 322 + tilt, 512, 322 + tilt, 322 - tilt};

    const size_t piece = index / POINTS;
    const size_t point = index % POINTS;
    const double time = ((double)piece + (1 + positions[point]) / 2) / PIECES;
    return (Node){time, weights[point] / 900 / PIECES * players[player].shape(time)};
}

static double normalising_factor(Player player)
{
    if (!players[player].unit_area)
        return 1;

    double area = 0;
    for (size_t i = 0; i < players[player].reach * NODES_PER_FRAME; i++)
        area += node_of(player, i).weight;
    return 1 / area;
}

void pp_player_kernel(Player player, size_t steps, double *table)
{
    const double factor = normalising_factor(player);
    for (size_t i = 0; i <= players[player].reach * steps; i++)
        table[i] = factor * players[player].shape((double)i / (double)steps);
}

/* Adds the node's cosine at each frequency. Rotating a phasor from one frequency to the next spares a call of cos(). */
static void add_node(Node node, double factor, double first, double step, size_t count, double *gains)
{
    const double turn = 2 * M_PI * node.time;
    const double step_re = cos(turn * step);
    const double step_im = sin(turn * step);
    double re = factor * node.weight * cos(turn * first);
    double im = factor * node.weight * sin(turn * first);

    for (size_t i = 0; i < count; i++) {
        gains[i] += re;
        const double next_re = re * step_re - im * step_im;
        im = re * step_im + im * step_re;
        re = next_re;
    }
}

void pp_player_gains(Player player, double first, double step, size_t count, double *gains)
{
    if (!player_is_known(player)) {
        for (size_t i = 0; i < count; i++)
            gains[i] = 1;
        return;
    }

    memset(gains, 0, count * sizeof *gains);
    const double factor = normalising_factor(player);
    for (size_t index = 0; index < players[player].reach * NODES_PER_FRAME; index++)
        add_node(node_of(player, index), factor, first, step, count, gains);
}
