/* How much a click stands out where a player passes a loop point.
 *
 * The ideal is the source, played along the same path and then filtered. A click is what a listener cannot predict, so
 * both versions go through the player's response, gain the dither's noise, and lose whatever linear prediction of the
 * ideal can explain. The click is how far the largest remainder near the point exceeds the ideal's largest. */
#ifndef PP_SAMPLE_FILTERING_CLICK_H
#define PP_SAMPLE_FILTERING_CLICK_H

#include "audio/markers.h"
#include "dsp/prediction.h"
#include "filter/design.h"

/* An added click above this is reported. */
#define AUDIBLE_CLICK_DB 6.0

enum { LISTEN_WINDOW = 2 * LISTEN_REACH, KEEN_REACH = 2048 };

/* A player can jump from a loop's end to its start, enter the loop, or leave it. */
typedef enum { PATH_JUMP, PATH_THROUGH_START, PATH_THROUGH_END, PATH_COUNT } Path;

/* A signal as a player meets it. Frame 0 is the first after the jump, the loop's first, or the first after the loop. */
typedef struct {
    Signal signal;
    pipeprep_loop loop;
    Path path;
} Route;

Signal pp_route_signal(const Route *route);

typedef struct {
    const Design *design;
    const Probe *probe;
    float *scratch; /* for the design's convolvers */
    bool is_pair;
    double lsb; /* the output's step, with full scale 1 */
} Listener;

/* What a listener expects of each channel, and the largest surprise that the ideal itself holds, in LSB. */
typedef struct {
    Predictor predictor[2];
    double loudest[2];
} Expectation;

/* Both listen within LISTEN_REACH frames of frame 0. The first filters `source`, which is the source along a path, to
 * get the ideal. The second adds the dither's noise to `played`, unless it has it already. */
void pp_expect(const Listener *listener, Signal source, Expectation *expectation);
double pp_click_db(const Listener *listener, const Expectation *expectation, Signal played, bool is_dithered);

/* A keener ear, which learns what to expect from up to KEEN_REACH frames on each side. A few hundred frames hold too
 * few periods of a deep note to predict it well, and what is mispredicted hides a small click. A recording's hiss would
 * hide that click anyway, unless a steep low-pass has taken the hiss away. `source` is sound for `before` frames before
 * frame 0 and `after` frames from it on; LISTEN_REACH frames on each side are used regardless. */
void pp_expect_keenly(const Listener *listener, Signal source, size_t before, size_t after, Expectation *expectation);

/* A signal of the frames in memory around `planes`, which must reach as far as it is read. */
Signal pp_planes_signal(const Planes *planes);

#endif
