#include "options.h"

#include <string.h>

#define IN(command) (1u << (command))
#define IN_ALL (IN(COMMAND_COUNT) - 1)

/* In the order of --help: what most people need comes first. */
static const Option options[] = {
    {'o', "output", "DIR", IN(CONVERT), "the folder to write to, or the package's name"},
    {OPTION_SNR, "snr", "DB", IN(CONVERT),
     "keep the added noise this far below each pipe, and\n"
     "spend no bits beyond that; 40 to 96, 70 suits most"},
    {OPTION_OUTPUT_RATE, "rate", "HZ|auto", IN(CONVERT),
     "change the sample rate, 8000 to 192000; auto halves\n"
     "it for each file that has next to no treble, and so\n"
     "removes very quiet treble, such as wind noise"},
    {OPTION_FORMAT, "format", "NAME", IN(CONVERT),
     "wav (the default); wavpack, which saves disk; or\n"
     "orgue, one package for GrandOrgue to install"},
    {'u', "update", NULL, IN(CONVERT), "convert only what has changed since the last time"},
    {'f', "force", NULL, IN(CONVERT) | IN(RENDER), "replace outputs that are already there"},
    {'n', "dry-run", NULL, IN(CONVERT), "list what would be written, and write nothing"},
    {OPTION_SOURCE, "source", "INPUT", IN(VERIFY), "also compare with these originals; may be repeated"},
    {OPTION_FILTER, "filter", "NAME|FILE", IN(CONVERT) | IN(FILTER) | IN(VERIFY),
     "the player to prepare for: grandorgue, opendiapason,\n"
     "linear, cubic or none; or a file of your own taps.\n"
     "An instrument gets its own player's. Loose samples\n"
     "get opendiapason, which lifts 16 kHz by 14 dB and\n"
     "is too bright for any other player"},
    {OPTION_HIGHPASS, "highpass", "HZ[:ORDER]", IN(CONVERT) | IN(FILTER), "remove rumble below HZ; order 4 by default"},
    {OPTION_LOWPASS, "lowpass", "HZ[:ORDER]", IN(CONVERT) | IN(FILTER), "remove hiss above HZ; order 4 by default"},
    {OPTION_NO_NORMALISE, "no-normalise", NULL, IN(CONVERT), "leave the volume alone, unless a file would clip"},
    {OPTION_NO_NORMALISE, "no-normalize", NULL, IN(CONVERT), NULL},
    {OPTION_SCALE_BY, "scale-by", "file|folder", IN(CONVERT), "normalise each file alone, or a folder's together"},
    {OPTION_SEED, "seed", "N", IN(CONVERT), "choose other dither noise; 0 by default"},
    {OPTION_BASE, "base", "DIR", IN(CONVERT) | IN(VERIFY), "lay the outputs out as the sources lie below DIR"},
    {OPTION_FILES_FROM, "files-from", "FILE", IN(CONVERT) | IN(CHECK) | IN(INFO),
     "read the inputs' paths from FILE; - for stdin"},
    {'0', "null", NULL, IN(CONVERT) | IN(CHECK) | IN(INFO), "each path in a list ends with NUL"},
    {OPTION_SYNC, "sync", NULL, IN(CONVERT), "wait until the outputs are safely on the disk"},
    {OPTION_MANIFEST, "manifest", "FILE", IN(CONVERT), "write a line of JSON for each sample; - for stdout"},
    {OPTION_DEPFILE, "depfile", "FILE", IN(CONVERT), "write dependencies for make or ninja"},
    {OPTION_DEP_TARGET, "dep-target", "NAME", IN(CONVERT), "the depfile's target; the manifest by default"},
    {OPTION_SHARD, "shard", "K/N", IN(CONVERT), "convert part K of N, to share the work out"},
    {OPTION_FILTER_RATE, "rate", "HZ", IN(FILTER), "the sample rate; 48000 by default"},
    {OPTION_PLOT, "plot", "FILE.svg", IN(FILTER), "also draw the player, the filter and both together"},
    {OPTION_JSON, "json", NULL, IN(CHECK) | IN(INFO) | IN(VERIFY), "print lines of JSON, for other programs to read"},
    {OPTION_SEMITONES, "semitones", "N", IN(RENDER), "shift the pitch, from -48 to 48; 0 by default"},
    {OPTION_HOLD, "hold", "SECONDS", IN(RENDER), "how long the key is down; 3 by default"},
    {'j', "jobs", "N", IN(CONVERT) | IN(CHECK) | IN(INFO) | IN(VERIFY),
     "files to work on at once; one per CPU by default"},
    {OPTION_CPU, "cpu", "LEVEL", IN(CONVERT) | IN(CHECK) | IN(FILTER) | IN(VERIFY),
     "the newest instructions to use: scalar, baseline,\n"
     "neon, avx2 or avx512"},
    {'q', "quiet", NULL, IN_ALL, "print only errors and data"},
    {'v', "verbose", NULL, IN_ALL, "report on every file, and cut no list short"},
    {'h', "help", NULL, IN_ALL, "show this help"},
    {OPTION_VERSION, "version", NULL, IN_ALL, "show the version"},
};

static const size_t option_count = sizeof options / sizeof options[0];

static const struct {
    const char *name, *operands, *summary;
} commands[COMMAND_COUNT] = {
    [CONVERT] = {"convert", "-o DIR [OPTION]... [INPUT]...",
                 "Write a 16-bit copy of an organ that plays as loud and loops as cleanly as\n"
                 "the original, which is never changed. An INPUT is a .organ, .orgue or .sfz\n"
                 "instrument, a folder or a sample. With no INPUT, or with -, the paths are\n"
                 "read from stdin."},
    [CHECK] = {"check", "[OPTION]... [INPUT]...",
               "Say what would stop an organ from loading or spoil its sound, and how much\n"
               "memory it needs in GrandOrgue. It takes what convert takes, and also what\n"
               "convert has written. It changes nothing."},
    [FILTER] = {"filter", "[OPTION]...", "Print the taps of the filter that convert would use, one on each line."},
    [INFO] = {"info", "[OPTION]... INPUT...", "Show the format, peak, pitch, loops, cues and scale of samples."},
    [VERIFY] = {"verify", "[OPTION]... DIR|PACKAGE",
                "Find what is damaged, out of date or missing among the outputs of convert."},
    [RENDER] = {"render", "[OPTION]... IN.wav OUT.wav",
                "Play one note of a converted sample into a WAV file, as its player would."},
};

static const char introduction[] = "pipeprep prepares pipe-organ sample sets for playback.\n"
                                   "\n"
                                   "To see what is wrong with an organ, and how much memory it needs:\n"
                                   "  pipeprep check Church.organ\n"
                                   "To make a copy of it that needs less memory:\n"
                                   "  pipeprep convert --snr 70 --rate auto -o Small Church.organ\n"
                                   "\n";

Command find_command(const char *name)
{
    for (Command command = CONVERT; command < COMMAND_COUNT; command++)
        if (strcmp(name, commands[command].name) == 0)
            return command;
    return COMMAND_COUNT;
}

const char *command_name(Command command)
{
    return commands[command].name;
}

static bool takes(Command command, const Option *option)
{
    return (option->commands & IN(command)) != 0;
}

const Option *find_option_by_name(Command command, const char *name, size_t length)
{
    for (const Option *option = options; option < options + option_count; option++) {
        const bool has_name = strlen(option->name) == length && strncmp(option->name, name, length) == 0;
        if (has_name && takes(command, option))
            return option;
    }
    return NULL;
}

const Option *find_option_by_letter(Command command, char letter)
{
    for (const Option *option = options; option < options + option_count; option++)
        if (option->id == letter && takes(command, option))
            return option;
    return NULL;
}

static void print_option(FILE *stream, const Option *option)
{
    if (!option->help)
        return;

    char letter[4] = "";
    if (option->id < FIRST_WITHOUT_LETTER)
        snprintf(letter, sizeof letter, "-%c,", option->id);

    char usage[40];
    snprintf(usage, sizeof usage, "%s %s", option->name, option->value ? option->value : "");
    const int indent = fprintf(stream, " %3s --%-20s ", letter, usage);

    for (const char *at = option->help; *at; at++) {
        fputc(*at, stream);
        if (*at == '\n')
            fprintf(stream, "%*s", indent, "");
    }
    fputc('\n', stream);
}

static void print_command(FILE *stream, Command command)
{
    fprintf(stream, "Usage: pipeprep %s %s\n", commands[command].name, commands[command].operands);
    fprintf(stream, "%s\n", commands[command].summary);
    for (const Option *option = options; option < options + option_count; option++)
        if (takes(command, option) && option->commands != IN_ALL)
            print_option(stream, option);
    fputc('\n', stream);
}

void print_help(FILE *stream, Command command)
{
    if (command == COMMAND_COUNT) {
        fputs(introduction, stream);
        for (Command each = CONVERT; each < COMMAND_COUNT; each++)
            print_command(stream, each);
    } else {
        print_command(stream, command);
    }

    fputs("Every command takes:\n", stream);
    for (const Option *option = options; option < options + option_count; option++)
        if (option->commands == IN_ALL)
            print_option(stream, option);

    fputs("\nExit status: 0 all is well, 1 a file failed or check found an error,\n"
          "2 bad usage or set-up. "
          "The manual, pipeprep(1), has more.\n",
          stream);
}
