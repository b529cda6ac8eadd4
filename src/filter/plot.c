#include "filter/plot.h"

#include "dsp/real_fft.h"

#include <math.h>
#include <stdlib.h>

enum { WIDTH = 800, HEIGHT = 460, LEFT = 64, RIGHT = WIDTH - 24, TOP = 72, BOTTOM = HEIGHT - 52 };
enum { POINTS = RIGHT - LEFT + 1, CURVES = 3 };

static const struct {
    const char *label, *style;
} curves[CURVES] = {
    {"player", "stroke='#d55e00' stroke-width='2' stroke-dasharray='7 4'"},
    {"filter", "stroke='#56b4e9' stroke-width='4'"},
    {"together", "stroke='#111111' stroke-width='1.5'"},
};

typedef struct {
    double lowest_hz, highest_hz; /* a lowest of 0 makes the axis linear */
    double lowest_db, highest_db, step_db;
    double db[CURVES][POINTS];
} Chart;

static double x_of(const Chart *chart, double hz)
{
    const double share = chart->lowest_hz > 0 ? log(hz / chart->lowest_hz) / log(chart->highest_hz / chart->lowest_hz)
                                              : hz / chart->highest_hz;
    return LEFT + share * (RIGHT - LEFT);
}

static double hz_of(const Chart *chart, size_t point)
{
    const double share = (double)point / (POINTS - 1);
    return chart->lowest_hz > 0 ? chart->lowest_hz * pow(chart->highest_hz / chart->lowest_hz, share)
                                : chart->highest_hz * share;
}

static double y_of(const Chart *chart, double db)
{
    return BOTTOM - (db - chart->lowest_db) / (chart->highest_db - chart->lowest_db) * (BOTTOM - TOP);
}

static double round_step(double least)
{
    const double decade = pow(10, floor(log10(least)));
    return decade * (least <= decade ? 1 : least <= 2 * decade ? 2 : least <= 5 * decade ? 5 : 10);
}

static void choose_levels(Chart *chart)
{
    double lowest = -1, highest = 1;
    for (size_t curve = 0; curve < CURVES; curve++) {
        for (size_t point = 0; point < POINTS; point++) {
            lowest = fmin(lowest, chart->db[curve][point]);
            highest = fmax(highest, chart->db[curve][point]);
        }
    }
    lowest = fmax(lowest, -60);
    chart->step_db = round_step((highest - lowest) / 10);
    chart->lowest_db = floor(lowest / chart->step_db) * chart->step_db;
    chart->highest_db = ceil(highest / chart->step_db) * chart->step_db;
}

static bool measure(Chart *chart, Player player, const Taps *taps)
{
    const size_t size = power_of_two_from(MAX(16 * taps->count, 8192));
    double *gains = pp_gains_of_taps(taps->values, taps->count, size);
    if (!gains)
        return false;
    for (size_t point = 0; point < POINTS; point++) {
        const double frequency = hz_of(chart, point) / chart->highest_hz / 2, position = frequency * (double)size;
        const size_t bin = MIN((size_t)position, size / 2 - 1);
        double gain[CURVES];
        pp_player_gains(player, frequency, 0, 1, &gain[0]);
        gain[1] = gains[bin] + (position - (double)bin) * (gains[bin + 1] - gains[bin]);
        gain[2] = gain[0] * gain[1];
        for (size_t curve = 0; curve < CURVES; curve++)
            chart->db[curve][point] = 20 * log10(fabs(gain[curve]) + 1e-10);
    }
    free(gains);
    choose_levels(chart);
    return true;
}

static void draw_frequency(Buffer *svg, const Chart *chart, double hz)
{
    const double x = x_of(chart, hz);
    pp_append_format(svg, "<path d='M%.1f %dV%d' stroke='#dddddd'/>", x, TOP, BOTTOM);
    pp_append_format(svg, "<text x='%.1f' y='%d' text-anchor='middle'>%g%s</text>\n", x, BOTTOM + 18,
                     hz < 1000 ? hz : hz / 1000, hz < 1000 ? "" : "k");
}

static void draw_axes(Buffer *svg, const Chart *chart)
{
    const double step_hz = round_step(chart->highest_hz / 12);
    for (unsigned i = 0; chart->lowest_hz == 0 && i * step_hz <= chart->highest_hz; i++)
        draw_frequency(svg, chart, i * step_hz);
    for (double hz = chart->lowest_hz; hz > 0 && hz <= chart->highest_hz;) {
        draw_frequency(svg, chart, hz);
        hz = round_step(hz * 1.5);
    }
    for (unsigned i = 0; chart->lowest_db + (i - 0.5) * chart->step_db < chart->highest_db; i++) {
        const double db = (round(chart->lowest_db / chart->step_db) + i) * chart->step_db, y = y_of(chart, db);
        pp_append_format(svg, "<path d='M%d %.1fH%d' stroke='#dddddd'/>", LEFT, y, RIGHT);
        pp_append_format(svg, "<text x='%d' y='%.1f' text-anchor='end'>%g</text>\n", LEFT - 8, y + 4, db);
    }
    pp_append_format(svg, "<path d='M%d %dH%dV%dH%dZ' fill='none' stroke='#666666'/>\n", LEFT, TOP, RIGHT, BOTTOM,
                     LEFT);
    pp_append_format(svg, "<text x='%d' y='%d' text-anchor='middle'>Frequency (Hz)</text>\n", (LEFT + RIGHT) / 2,
                     HEIGHT - 12);
    pp_append_format(svg, "<text transform='translate(20 %d) rotate(-90)' text-anchor='middle'>Gain (dB)</text>\n",
                     (TOP + BOTTOM) / 2);
}

static void draw_curve(Buffer *svg, const Chart *chart, size_t curve)
{
    const size_t legend_x = LEFT + 130 * curve;
    pp_append_format(svg, "<path d='M%zu %dh32' %s/><text x='%zu' y='%d'>%s</text>\n", legend_x, TOP - 18,
                     curves[curve].style, legend_x + 40, TOP - 14, curves[curve].label);
    pp_append_format(svg, "<polyline clip-path='url(#area)' fill='none' %s points='", curves[curve].style);
    for (size_t point = 0; point < POINTS; point++)
        pp_append_format(svg, "%zu,%.1f ", LEFT + point, fmin(y_of(chart, chart->db[curve][point]), HEIGHT));
    pp_append_text(svg, "'/>\n");
}

static void draw_title(Buffer *svg, Player player, const BandLimit *limit, const Taps *taps, uint32_t rate)
{
    pp_append_format(svg, "<text x='%d' y='28' font-size='16' font-weight='bold'>%s", LEFT, pp_player_name(player));
    if (limit->highpass.hz > 0)
        pp_append_format(svg, ", high-pass %g Hz", limit->highpass.hz);
    if (limit->lowpass.hz > 0)
        pp_append_format(svg, ", low-pass %g Hz", limit->lowpass.hz);
    pp_append_format(svg, ": %zu tap%s at %u Hz</text>\n", taps->count, taps->count == 1 ? "" : "s", rate);
}

bool pp_plot_filter(Player player, const BandLimit *limit, const Taps *taps, uint32_t rate, Buffer *svg, Error *error)
{
    /* A player's droop shows on a linear axis, but a low cutoff would vanish into its left edge. */
    const double cutoff = limit->highpass.hz > 0 ? limit->highpass.hz : limit->lowpass.hz;
    Chart chart = {.lowest_hz = cutoff > 0 && cutoff < rate / 20.0 ? round_step(cutoff / 10) : 0,
                   .highest_hz = rate / 2.0};
    if (!measure(&chart, player, taps))
        return FAIL_MEMORY(error);
    pp_append_format(svg,
                     "<svg xmlns='http://www.w3.org/2000/svg' width='%d' height='%d' viewBox='0 0 %d %d' "
                     "font-family='sans-serif' font-size='13'>\n<rect width='100%%' height='100%%' fill='white'/>\n"
                     "<clipPath id='area'><path d='M%d %dH%dV%dH%dZ'/></clipPath>\n",
                     WIDTH, HEIGHT, WIDTH, HEIGHT, LEFT, TOP - 1, RIGHT, BOTTOM, LEFT);
    draw_title(svg, player, limit, taps, rate);
    draw_axes(svg, &chart);
    for (size_t curve = 0; curve < CURVES; curve++)
        draw_curve(svg, &chart, curve);
    pp_append_text(svg, "</svg>\n");
    return buffer_ok(svg, error);
}
