#include "progress.h"

#include "messages.h"

#include "os/console.h"

#include <string.h>

enum { LONGEST_BAR = 30, SHORTEST_BAR = 5, BAR_FRAME = sizeof "[] " - 1 };

ProgressBar progress_bar(bool wanted)
{
    return (ProgressBar){.is_enabled = wanted && pp_terminal_columns() > 0};
}

static double share_done(const pipeprep_progress *progress)
{
    if (progress->work_done >= progress->work)
        return 1;
    return (double)progress->work_done / (double)progress->work;
}

static Words time_left(const pipeprep_progress *progress, double share)
{
    Words words = {"-:--"};

    /* The first few files say too little about the rest. */
    const bool is_early = share <= 0.01 && progress->seconds <= 3;
    if (share == 0 || is_early)
        return words;

    const double seconds = progress->seconds * (1 - share) / share + 0.5;
    if (seconds < 1e6)
        snprintf(words.text, sizeof words.text, "%d:%02d", (int)seconds / 60, (int)seconds % 60);
    return words;
}

void progress_draw(ProgressBar *bar, const pipeprep_progress *progress)
{
    if (!bar->is_enabled)
        return;

    const double share = share_done(progress);
    const Words speed = bytes_in_words((double)progress->work_done / (progress->seconds + 1e-9));
    char figures[128];
    const int length = snprintf(figures, sizeof figures, "%3d%%  %zu/%zu files  %s/s  %s left", (int)(100 * share),
                                progress->samples_done, progress->samples, speed.text, time_left(progress, share).text);

    /* A line that wraps could not be drawn over. */
    const int room = pp_terminal_columns() - 1;
    const int spare = room - length - BAR_FRAME;
    const int width = spare < LONGEST_BAR ? spare : LONGEST_BAR;

    char track[LONGEST_BAR + BAR_FRAME + 1] = "";
    if (width >= SHORTEST_BAR) {
        snprintf(track, sizeof track, "[%*s] ", width, "");
        memset(track + 1, '#', (size_t)(share * width));
    }

    char line[sizeof track + sizeof figures];
    snprintf(line, sizeof line, "%s%.*s", track, room, figures);
    pp_terminal_redraw_line(line);
    bar->is_shown = true;
}

void progress_clear(ProgressBar *bar)
{
    if (bar->is_shown)
        pp_terminal_redraw_line("");
    bar->is_shown = false;
}
