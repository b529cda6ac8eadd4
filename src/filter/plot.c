/* An SVG chart of a player, its filter and the two together. */
#include "dsp/real_fft.h"
#include "filter/converter.h"
#include "os/output.h"
#include "os/probe.h"

#include <math.h>
#include <stdlib.h>

enum { WIDTH = 800, HEIGHT = 460, LEFT = 64, RIGHT = WIDTH - 24, TOP = 72, BOTTOM = HEIGHT - 52 };
enum { POINTS = RIGHT - LEFT + 1 };
enum { CURVE_PLAYER, CURVE_FILTER, CURVE_TOGETHER, CURVES };

static const struct {
    const char *label, *style;
} curves[CURVES] = {
    {"player", "stroke='#d55e00' stroke-width='2' stroke-dasharray='7 4'"},
    {"filter", "stroke='#56b4e9' stroke-width='4'"},
    {"together", "stroke='#111111' stroke-width='1.5'"},
};

typedef struct {
    bool is_logarithmic;
    double lowest_hz, highest_hz;
    double lowest_db, highest_db, step_db;
    double db[CURVES][POINTS];
} Chart;

static double x_of(const Chart *chart, double hz)
{
    double share = hz / chart->highest_hz;
    if (chart->is_logarithmic)
        share = log(hz / chart->lowest_hz) / log(chart->highest_hz / chart->lowest_hz);
    return LEFT + share * (RIGHT - LEFT);
}

static double hz_of(const Chart *chart, size_t point)
{
    const double share = (double)point / (POINTS - 1);
    if (chart->is_logarithmic)
        return chart->lowest_hz * pow(chart->highest_hz / chart->lowest_hz, share);
    return chart->highest_hz * share;
}

static double y_of(const Chart *chart, double db)
{
    return BOTTOM - (db - chart->lowest_db) / (chart->highest_db - chart->lowest_db) * (BOTTOM - TOP);
}

/* The next of 1, 2, 5, 10, 20 and so on, or of their tenths and hundredths. */
static double round_step(double least)
{
    static const double multiples[] = {1, 2, 5};

    const double decade = pow(10, floor(log10(least)));
    for (size_t i = 0; i < COUNT_OF(multiples); i++)
        if (least <= multiples[i] * decade)
            return multiples[i] * decade;
    return 10 * decade;
}

/* A player's droop shows on a linear axis, but a low cutoff would vanish into its left edge. */
static void choose_frequencies(Chart *chart, const BandLimit *limit, uint32_t rate)
{
    const double cutoff = limit->highpass.hz > 0 ? limit->highpass.hz : limit->lowpass.hz;
    chart->is_logarithmic = cutoff > 0 && cutoff < rate / 20.0;
    chart->lowest_hz = chart->is_logarithmic ? round_step(cutoff / 10) : 0;
    chart->highest_hz = rate / 2.0;
}

static void choose_gains(Chart *chart)
{
    double lowest = -1;
    double highest = 1;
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

static double in_db(double gain)
{
    return 20 * log10(fabs(gain) + 1e-10);
}

static bool measure(Chart *chart, Player player, const Taps *taps, Error *error)
{
    const size_t size = power_of_two_from(MAX(16 * taps->count, 8192));
    double *gains = pp_gains_of_taps(taps->values, taps->count, size);
    if (!gains)
        return FAIL_MEMORY(error);

    for (size_t point = 0; point < POINTS; point++) {
        const double frequency = hz_of(chart, point) / chart->highest_hz / 2;
        double player_gain;
        pp_player_gains(player, frequency, 0, 1, &player_gain);

        const double position = frequency * (double)size;
        const size_t bin = MIN((size_t)position, size / 2 - 1);
        const double filter_gain = gains[bin] + (position - (double)bin) * (gains[bin + 1] - gains[bin]);

        chart->db[CURVE_PLAYER][point] = in_db(player_gain);
        chart->db[CURVE_FILTER][point] = in_db(filter_gain);
        chart->db[CURVE_TOGETHER][point] = in_db(player_gain * filter_gain);
    }

    free(gains);
    return true;
}

static void draw_frequency(Buffer *svg, const Chart *chart, double hz)
{
    const double x = x_of(chart, hz);
    pp_append_format(svg, "<path d='M%.1f %dV%d' stroke='#dddddd'/>", x, TOP, BOTTOM);
    pp_append_format(svg, "<text x='%.1f' y='%d' text-anchor='middle'>%g%s</text>\n", x, BOTTOM + 18,
                     hz < 1000 ? hz : hz / 1000, hz < 1000 ? "" : "k");
}

static void draw_frequencies(Buffer *svg, const Chart *chart)
{
    if (chart->is_logarithmic) {
        double hz = chart->lowest_hz;
        while (hz <= chart->highest_hz) {
            draw_frequency(svg, chart, hz);
            hz = round_step(hz * 1.5);
        }
        return;
    }

    const double step_hz = round_step(chart->highest_hz / 12);
    for (unsigned i = 0; i * step_hz <= chart->highest_hz; i++)
        draw_frequency(svg, chart, i * step_hz);
}

static void draw_axes(Buffer *svg, const Chart *chart)
{
    draw_frequencies(svg, chart);

    for (unsigned i = 0; chart->lowest_db + (i - 0.5) * chart->step_db < chart->highest_db; i++) {
        const double db = (round(chart->lowest_db / chart->step_db) + i) * chart->step_db;
        const double y = y_of(chart, db);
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

static bool draw(Buffer *svg, const Design *design, uint32_t rate, Error *error)
{
    const FilterSpec *spec = &design->spec;
    Chart chart;
    choose_frequencies(&chart, &spec->limit, rate);
    if (!measure(&chart, spec->player, &design->taps, error))
        return false;
    choose_gains(&chart);

    pp_append_format(svg,
                     "<svg xmlns='http://www.w3.org/2000/svg' width='%d' height='%d' viewBox='0 0 %d %d' "
                     "font-family='sans-serif' font-size='13'>\n<rect width='100%%' height='100%%' fill='white'/>\n"
                     "<clipPath id='area'><path d='M%d %dH%dV%dH%dZ'/></clipPath>\n",
                     WIDTH, HEIGHT, WIDTH, HEIGHT, LEFT, TOP - 1, RIGHT, BOTTOM, LEFT);
    draw_title(svg, spec->player, &spec->limit, &design->taps, rate);
    draw_axes(svg, &chart);
    for (size_t curve = 0; curve < CURVES; curve++)
        draw_curve(svg, &chart, curve);
    pp_append_text(svg, "</svg>\n");
    return buffer_ok(svg, error);
}

/* An empty file counts too, because a script may have made one to draw in. */
static bool holds_a_drawing(const char *path, bool *is_drawing, Error *error)
{
    InputFile file;
    if (!pp_input_open(&file, path, error))
        return false;

    uint8_t start[512];
    const Bytes seen = {start, (size_t)MIN(file.info.size, sizeof start)};
    const bool was_read = pp_input_read(&file, 0, start, seen.size, error);
    pp_input_close(&file);
    if (!was_read)
        return false;

    *is_drawing = seen.size == 0;
    for (size_t i = 0; i < seen.size; i++)
        if (bytes_have(seen, 0, "<") && bytes_have(seen, i, "<svg"))
            *is_drawing = true;
    return true;
}

/* In `--plot *.wav`, with the chart's name forgotten, the first recording would take its place. A name proves nothing
 * about a file, so the content decides. */
static bool check_may_replace(const Converter *converter, const char *path, Error *error)
{
    if (pp_file_info(path).kind != FILE_REGULAR)
        return true;

    bool is_tap_file = false;
    if (converter->tap_path && !pp_is_same_file(path, converter->tap_path, &is_tap_file, error))
        return false;
    if (is_tap_file)
        return FAIL_USAGE(error, "it is the tap file, which is never written to");

    bool is_drawing;
    if (!holds_a_drawing(path, &is_drawing, error))
        return false;
    if (!is_drawing)
        return FAIL_USAGE(error, "a chart never replaces a file that is not SVG; was its own name left out?");
    return true;
}

static bool plot(Converter *converter, uint32_t rate, const char *path, Error *error)
{
    const Design *design = pp_converter_default_design(converter, rate, error);
    if (!design)
        return false;
    if (!check_may_replace(converter, path, error))
        return false;

    Buffer svg = {0};
    bool ok = draw(&svg, design, rate, error);
    if (ok)
        ok = pp_output_save(path, buffer_bytes(&svg), true, error);
    pp_buffer_free(&svg);
    return ok;
}

pipeprep_status pipeprep_converter_plot(Converter *converter, uint32_t rate, const char *path, pipeprep_error *error)
{
    Error cause;
    const bool ok = plot(converter, rate, path, &cause);
    return pp_conclude(ok, &cause, error);
}
