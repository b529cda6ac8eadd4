#include "filter/compensation.h"

#include "filter/least_squares.h"

#include <math.h>

#define GRID_STEP (0.5 / DESIGN_GRID)

size_t pp_compensation_length(Player player)
{
    if (!player_is_known(player))
        return 1;
    return player == PLAYER_OPENDIAPASON ? 191 : 63;
}

/* Says what gain a filter should have at one frequency, and how much an error there counts. */
typedef void Aim(double frequency, double player_gain, double *gain, double *weight);

/* Open Diapason's interpolator falls to nothing just below Nyquist, so it cannot be inverted there. The pair follows
 * an order-19 Butterworth low-pass instead. From 0.45 of the rate even that would need more than 27 dB of boost, so
 * a Gaussian edge, which is short in time, takes the filter down to zero. */
static void aim_for_opendiapason(double frequency, double player_gain, double *gain, double *weight)
{
    const double together = 1 / sqrt(1 + pow(frequency / (19 / 44.1), 2 * 19));
    const double edge = erfc((frequency - 0.464) / 0.0105) / 2;
    *gain = frequency < 0.49 ? together * edge / player_gain : 0;

    if (frequency < 0.39)
        *weight = 10 * player_gain;
    else if (frequency < 0.495)
        *weight = 0.05;
    else
        *weight = 1;
}

/* Above the flat band the small weight only keeps the filter from wandering. */
static void aim_for_flat(double frequency, double player_gain, double *gain, double *weight)
{
    *gain = 1 / player_gain;
    *weight = frequency < 0.455 ? player_gain : 0.003 * player_gain;
}

static void aim_for_player(double frequency, double player_gain, double *gain, double *weight)
{
    (void)frequency;
    *gain = player_gain;
    *weight = 1;
}

static bool design(Player player, Aim *aim, size_t count, Taps *taps, Error *error)
{
    if (!player_is_known(player))
        return pp_taps_from_values(taps, &(const double){1}, 1, error);

    DesignGoal goal;
    pp_player_gains(player, 0, GRID_STEP, DESIGN_GRID + 1, goal.gains);
    for (size_t i = 0; i <= DESIGN_GRID; i++)
        aim((double)i * GRID_STEP, goal.gains[i], &goal.gains[i], &goal.weights[i]);
    return pp_design_least_squares(&goal, count, taps, error);
}

bool pp_design_compensation(Player player, Taps *taps, Error *error)
{
    Aim *aim = player == PLAYER_OPENDIAPASON ? aim_for_opendiapason : aim_for_flat;
    return design(player, aim, pp_compensation_length(player), taps, error);
}

bool pp_design_as_heard(Player player, Taps *taps, Error *error)
{
    return design(player, aim_for_player, HEARD_TAPS, taps, error);
}
