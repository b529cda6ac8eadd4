#include "options.h"

#define IN(command) (1u << (command))
#define IN_ALL (IN(COMMAND_COUNT) - 1)

const Option option_table[] = {
    {'o', "output", "DIR", IN(CONVERT), "where to write; created if missing"},
    {OPTION_SOURCE, "source", "DIR", IN(VERIFY), "also compare with these sources; may be repeated"},
    {OPTION_BASE, "base", "DIR", IN(CONVERT) | IN(VERIFY), "keep paths relative to this folder"},
    {OPTION_FILES_FROM, "files-from", "FILE", IN(CONVERT) | IN(INFO), "read paths from FILE, or - for stdin"},
    {'0', "null", NULL, IN(CONVERT) | IN(INFO), "paths in lists end with NUL"},
    {OPTION_FILTER, "filter", "NAME|FILE", IN(CONVERT) | IN(FILTER) | IN(VERIFY),
     "opendiapason, grandorgue, linear, cubic, none, or taps"},
    {OPTION_HIGHPASS, "highpass", "HZ[:ORDER]", IN(CONVERT) | IN(FILTER), "remove rumble; order 4 by default"},
    {OPTION_LOWPASS, "lowpass", "HZ[:ORDER]", IN(CONVERT) | IN(FILTER), "remove hiss; order 4 by default"},
    {OPTION_NO_NORMALISE, "no-normalise", NULL, IN(CONVERT), "keep the level, unless it would clip"},
    {OPTION_NO_NORMALISE, "no-normalize", NULL, IN(CONVERT), NULL},
    {OPTION_SCALE_BY, "scale-by", "file|folder", IN(CONVERT), "which samples share a scale factor"},
    {OPTION_SEED, "seed", "N", IN(CONVERT), "dither seed; 0 by default"},
    {'f', "force", NULL, IN(CONVERT) | IN(RENDER), "replace existing outputs"},
    {'u', "update", NULL, IN(CONVERT), "convert only what has changed"},
    {'n', "dry-run", NULL, IN(CONVERT), "list what would be written, and write nothing"},
    {OPTION_SYNC, "sync", NULL, IN(CONVERT), "make the outputs durable before exit"},
    {OPTION_MANIFEST, "manifest", "FILE", IN(CONVERT), "a line of JSON for each sample; - for stdout"},
    {OPTION_DEPFILE, "depfile", "FILE", IN(CONVERT), "write dependencies for make or ninja"},
    {OPTION_DEP_TARGET, "dep-target", "NAME", IN(CONVERT), "the depfile's target; the manifest by default"},
    {OPTION_SHARD, "shard", "K/N", IN(CONVERT), "convert part K of N, for job arrays"},
    {OPTION_RATE, "rate", "HZ", IN(FILTER), "sample rate; 48000 by default"},
    {OPTION_PLOT, "plot", "FILE.svg", IN(FILTER), "also draw the player, the filter and both together"},
    {OPTION_JSON, "json", NULL, IN(INFO) | IN(VERIFY), "a line of JSON for each file"},
    {OPTION_SEMITONES, "semitones", "N", IN(RENDER), "pitch shift, from -48 to 48; 0 by default"},
    {OPTION_HOLD, "hold", "SECONDS", IN(RENDER), "how long the key is down; 3 by default"},
    {'j', "jobs", "N", IN(CONVERT) | IN(INFO) | IN(VERIFY), "workers; one for each CPU by default"},
    {OPTION_CPU, "cpu", "LEVEL", IN(CONVERT) | IN(FILTER) | IN(VERIFY), "at most scalar, baseline, avx2 or avx512"},
    {'q', "quiet", NULL, IN_ALL, "print only errors and data"},
    {'v', "verbose", NULL, IN_ALL, "report on every file"},
    {'h', "help", NULL, IN_ALL, "show this help"},
    {OPTION_VERSION, "version", NULL, IN_ALL, "show the version"},
};

const size_t option_count = sizeof option_table / sizeof option_table[0];
_Static_assert(sizeof option_table / sizeof option_table[0] < MOST_OPTIONS,
               "the parser's tables must hold every option");

static const struct {
    const char *name, *operands, *summary;
} commands[COMMAND_COUNT] = {
    [CONVERT] = {"convert", "-o DIR [OPTION]... [INPUT]...",
                 "Filter, normalise and dither samples to 16 bits, keeping every marker.\n"
                 "An INPUT is a sample, a folder, or a .organ, .orgue or .sfz instrument.\n"
                 "With no INPUT, or with -, paths are read from stdin."},
    [FILTER] = {"filter", "[OPTION]...", "Print the filter's taps, one a line."},
    [INFO] = {"info", "[OPTION]... INPUT...", "Show the format, peak, pitch, markers and scale of samples."},
    [VERIFY] = {"verify", "[OPTION]... DIR", "Find damaged, stale and missing outputs."},
    [RENDER] = {"render", "[OPTION]... IN.wav OUT.wav",
                "Play a converted sample into a float WAV, as its player would."},
};

const char *command_name(Command command)
{
    return commands[command].name;
}

static void print_option(FILE *stream, const Option *option)
{
    char letter[4] = "", usage[40];
    if (option->id < OPTION_BASE)
        snprintf(letter, sizeof letter, "-%c,", option->id);
    snprintf(usage, sizeof usage, "%s %s", option->name, option->value ? option->value : "");
    fprintf(stream, "  %3s --%-20s %s\n", letter, usage, option->help);
}

/* The options of `wanted`, or of all commands, without those that every command takes; or only the latter. */
static void print_options(FILE *stream, unsigned wanted)
{
    for (const Option *option = option_table; option < option_table + option_count; option++)
        if (option->help && option->commands & wanted && (option->commands == IN_ALL) == (wanted == IN_ALL))
            print_option(stream, option);
}

void print_help(FILE *stream, Command command)
{
    if (command == COMMAND_COUNT)
        fputs("pipeprep prepares pipe-organ sample sets for playback.\n\n", stream);
    for (Command each = CONVERT; each < COMMAND_COUNT; each++) {
        if (command != COMMAND_COUNT && command != each)
            continue;
        fprintf(stream, "Usage: pipeprep %s %s\n%s\n", commands[each].name, commands[each].operands,
                commands[each].summary);
        print_options(stream, IN(each));
        fputc('\n', stream);
    }
    fputs("Every command takes:\n", stream);
    print_options(stream, IN_ALL);
    fputs("\nExit status: 0 all done, 1 some file failed, 2 bad usage or set-up.\nSee pipeprep(1) for more.\n", stream);
}
