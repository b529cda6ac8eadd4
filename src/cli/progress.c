#include "progress.h"

#include "messages.h"

#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

enum { LONGEST_BAR = 30, SHORTEST_BAR = 5, USUAL_COLUMNS = 80 };

ProgressBar progress_bar(bool wanted)
{
    const char *terminal = getenv("TERM");
    return (ProgressBar){.is_enabled = wanted && isatty(STDERR_FILENO) && !(terminal && strcmp(terminal, "dumb") == 0)};
}

static int terminal_columns(void)
{
    struct winsize size;
    return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col ? size.ws_col : USUAL_COLUMNS;
}

static Words time_left(const pipeprep_progress *progress, double share)
{
    Words words = {"-:--"};
    /* The first few files say too little about the rest. */
    const bool is_known = share > 0.01 || (share > 0 && progress->seconds > 3);
    const double seconds = is_known ? progress->seconds * (1 - share) / share + 0.5 : -1;
    if (seconds >= 0 && seconds < 1e6)
        snprintf(words.text, sizeof words.text, "%d:%02d", (int)seconds / 60, (int)seconds % 60);
    return words;
}

void progress_draw(ProgressBar *bar, const pipeprep_progress *progress)
{
    if (!bar->is_enabled)
        return;
    const double share =
        progress->work_done < progress->work ? (double)progress->work_done / (double)progress->work : 1;
    char figures[128], track[LONGEST_BAR + 4] = "";
    const int length = snprintf(figures, sizeof figures, "%3d%%  %zu/%zu files  %s/s  %s left", (int)(100 * share),
                                progress->samples_done, progress->samples,
                                bytes_in_words((double)progress->work_done / (progress->seconds + 1e-9)).text,
                                time_left(progress, share).text);
    /* A line that wraps could not be drawn over. */
    const int room = terminal_columns() - 1, spare = room - length - 3;
    const int width = spare < LONGEST_BAR ? spare : LONGEST_BAR;
    if (width >= SHORTEST_BAR) {
        snprintf(track, sizeof track, "[%*s] ", width, "");
        memset(track + 1, '#', (size_t)(share * width));
    }
    fprintf(stderr, "\r%s%.*s\033[K", track, room, figures);
    bar->is_shown = true;
}

void progress_clear(ProgressBar *bar)
{
    if (bar->is_shown)
        fputs("\r\033[K", stderr);
    bar->is_shown = false;
}
