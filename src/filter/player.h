/* The interpolators with which players resample. Time is in source frames, and frequency a fraction of the rate. */
#ifndef PP_FILTER_PLAYER_H
#define PP_FILTER_PLAYER_H

#include <stdbool.h>
#include <stddef.h>

/* These values are stored in the ppsc chunk. */
typedef enum {
    PLAYER_NONE = 0,
    PLAYER_OPENDIAPASON = 1,
    PLAYER_GRANDORGUE = 2,
    PLAYER_LINEAR = 3,
    PLAYER_CUBIC = 4,
    PLAYER_CUSTOM = 5, /* the user's own taps, for a player that we do not know */
    PLAYER_COUNT
} Player;

enum { MAX_PLAYER_REACH = 32 };

const char *pp_player_name(Player player);

/* Finds a name that --filter accepts. */
bool pp_player_from_name(const char *name, Player *player);

/* With no known player, a long windowed sinc stands in, and the gain is taken as flat. */
static inline bool player_is_known(Player player)
{
    return player != PLAYER_NONE && player != PLAYER_CUSTOM;
}

/* The kernel is zero from this many frames on each side. */
size_t pp_player_reach(Player player);

/* Fills table[i] with the kernel at time i / steps, for i from 0 to reach * steps. */
void pp_player_kernel(Player player, size_t steps, double *table);

/* Fills gains[i] with the gain at frequency first + i * step. */
void pp_player_gains(Player player, double first, double step, size_t count, double *gains);

#endif
