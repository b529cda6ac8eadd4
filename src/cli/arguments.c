#include "arguments.h"

#include "messages.h"

#include <errno.h>
#include <getopt.h>
#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { DEFAULT_RATE = 48000, DEFAULT_HOLD = 3, OPERAND = 1 };

/* Reads digits up to `stop`, and returns what follows it; NULL if they are not a number in range. */
static const char *scan_whole(const char *text, char stop, uint64_t least, uint64_t most, uint64_t *value)
{
    char *end;
    errno = 0;
    *value = strtoull(text, &end, 10);
    return *text >= '0' && *text <= '9' && !errno && *end == stop && *value >= least && *value <= most ? end + 1 : NULL;
}

static bool parse_whole(const char *option, const char *text, uint64_t least, uint64_t most, uint64_t *value)
{
    return scan_whole(text, '\0', least, most, value) ||
           complain("%s: '%s' is not a whole number from %llu to %llu", option, text, (unsigned long long)least,
                    (unsigned long long)most);
}

static bool parse_real(const char *option, const char *text, double least, double most, double *value)
{
    char *end;
    *value = strtod(text, &end);
    return (end != text && !*end && *value >= least && *value <= most) ||
           complain("%s: '%s' is not a number from %g to %g", option, text, least, most);
}

static bool parse_cutoff(const char *option, const char *text, double *hz, unsigned *order)
{
    char *end;
    uint64_t given = 0;
    *hz = strtod(text, &end);
    if (end == text || (*end && *end != ':') || !(*hz > 0 && isfinite(*hz)))
        return complain("%s: '%s' is not HZ[:ORDER], with a cutoff above 0 and below Nyquist, half the sample rate",
                        option, text);
    if (*end && !scan_whole(end + 1, '\0', 1, PIPEPREP_MAX_ORDER, &given))
        return complain("%s: the order is '%s'; it must be from 1 to %d", option, end + 1, PIPEPREP_MAX_ORDER);
    *order = (unsigned)given;
    return true;
}

static bool parse_shard(const char *text, pipeprep_batch_options *batch)
{
    uint64_t shard, count;
    const char *rest = scan_whole(text, '/', 1, UINT_MAX, &shard);
    if (!rest || !scan_whole(rest, '\0', shard, UINT_MAX, &count))
        return complain("--shard: '%s' is not K/N with K from 1 to N", text);
    batch->shard = (unsigned)shard;
    batch->shard_count = (unsigned)count;
    return true;
}

static bool parse_cpu(const char *text, pipeprep_cpu *cpu)
{
    for (*cpu = PIPEPREP_CPU_SCALAR; pipeprep_cpu_name(*cpu); ++*cpu)
        if (strcmp(text, pipeprep_cpu_name(*cpu)) == 0)
            return true;
    return complain("--cpu: '%s' is not scalar, baseline, avx2 or avx512", text);
}

/* The options whose values can be wrong. */
static bool take_value(Arguments *arguments, int id, const char *value)
{
    pipeprep_options *sound = &arguments->sound;
    uint64_t whole = 0;
    bool ok = true;
    switch (id) {
    case OPTION_HIGHPASS: return parse_cutoff("--highpass", value, &sound->highpass_hz, &sound->highpass_order);
    case OPTION_LOWPASS: return parse_cutoff("--lowpass", value, &sound->lowpass_hz, &sound->lowpass_order);
    case OPTION_SEED: return parse_whole("--seed", value, 0, UINT64_MAX, &sound->seed);
    case OPTION_CPU: return parse_cpu(value, &sound->cpu);
    case OPTION_SHARD: return parse_shard(value, &arguments->batch);
    case OPTION_SEMITONES: return parse_real("--semitones", value, -48, 48, &arguments->semitones);
    case OPTION_HOLD: return parse_real("--hold", value, 0, 3600, &arguments->hold);
    case OPTION_SCALE_BY:
        arguments->batch.scale_by_folder = strcmp(value, "folder") == 0;
        return arguments->batch.scale_by_folder || strcmp(value, "file") == 0 ||
               complain("--scale-by: '%s' is neither file nor folder", value);
    case OPTION_RATE:
        ok = parse_whole("--rate", value, 1, PIPEPREP_MAX_RATE, &whole);
        arguments->rate = (uint32_t)whole;
        return ok;
    case 'j':
        ok = parse_whole("--jobs", value, 1, PIPEPREP_MAX_JOBS, &whole);
        arguments->batch.jobs = (unsigned)whole;
        return ok;
    default: return ok;
    }
}

static void add_path(Paths *paths, const char *path)
{
    paths->items[paths->count++] = path;
}

static bool take_option(Arguments *arguments, int id, const char *value)
{
    pipeprep_batch_options *batch = &arguments->batch;
    switch (id) {
    case OPERAND: add_path(&arguments->operands, value); break;
    case OPTION_FILES_FROM: add_path(&arguments->lists, value); break;
    case OPTION_SOURCE: add_path(&arguments->sources, value); break;
    case 'o': batch->output = value; break;
    case OPTION_BASE: batch->base = value; break;
    case OPTION_DEPFILE: batch->depfile = value; break;
    case OPTION_DEP_TARGET: batch->dep_target = value; break;
    case OPTION_FILTER: arguments->sound.filter = value; break;
    case OPTION_PLOT: arguments->plot = value; break;
    case OPTION_NO_NORMALISE: arguments->sound.keep_level = true; break;
    case 'f': batch->force = true; break;
    case 'u': batch->update = true; break;
    case 'n': batch->dry_run = true; break;
    case OPTION_SYNC: batch->sync = true; break;
    case '0': arguments->null_separated = true; break;
    case OPTION_JSON: arguments->json = true; break;
    case 'q': arguments->quiet = true; break;
    case 'v': arguments->verbose = true; break;
    case 'h': arguments->wants_help = true; break;
    case OPTION_VERSION: arguments->wants_version = true; break;
    case OPTION_MANIFEST:
        arguments->manifest_to_stdout = strcmp(value, "-") == 0;
        batch->manifest = arguments->manifest_to_stdout ? NULL : value;
        break;
    default: return take_value(arguments, id, value);
    }
    return true;
}

static void build_tables(Command command, struct option *names, char *letters)
{
    for (const Option *option = option_table; option < option_table + option_count; option++) {
        if (!(option->commands >> command & 1))
            continue;
        *names++ = (struct option){option->name, option->value ? required_argument : no_argument, NULL, option->id};
        if (option->id < OPTION_BASE)
            *letters++ = (char)option->id;
        if (option->id < OPTION_BASE && option->value)
            *letters++ = ':';
    }
}

/* getopt takes any unique prefix, and a later option would then break a script that relied on one. */
static bool is_abbreviation(const char *word, const struct option *names)
{
    if (strncmp(word, "--", 2) != 0)
        return false;
    const size_t length = strcspn(word + 2, "=");
    while (names->name && !(strlen(names->name) == length && strncmp(names->name, word + 2, length) == 0))
        names++;
    return !names->name;
}

static bool parse_options(int argc, char **argv, Arguments *arguments)
{
    /* The minus keeps operands in their order, and the colon keeps getopt quiet. */
    struct option names[MOST_OPTIONS] = {0};
    char letters[2 * MOST_OPTIONS] = "-:";
    build_tables(arguments->command, names, letters + 2);
    for (int at = optind, id; (id = getopt_long(argc, argv, letters, names, NULL)) != -1; at = optind) {
        if (id == '?' || id == ':' || is_abbreviation(argv[at], names))
            return complain(id == ':' ? "%s needs a value; see 'pipeprep %s --help'"
                                      : "%s: no such option; see 'pipeprep %s --help'",
                            argv[at], command_name(arguments->command));
        if (optarg && !*optarg)
            return complain("%s: the value is empty", id == OPERAND ? "an input" : argv[at]);
        if (!take_option(arguments, id, optarg ? optarg : ""))
            return false;
    }
    while (optind < argc)
        add_path(&arguments->operands, argv[optind++]);
    return true;
}

bool parse_arguments(int argc, char **argv, Arguments *arguments)
{
    const size_t most = (size_t)argc + 1;
    const char **room = calloc(3 * most, sizeof *room);
    *arguments = (Arguments){.sound.size = sizeof arguments->sound,
                             .batch.size = sizeof arguments->batch,
                             .operands.items = room,
                             .rate = DEFAULT_RATE,
                             .hold = DEFAULT_HOLD};
    if (!room)
        return complain("out of memory");
    arguments->lists.items = room + most;
    arguments->sources.items = room + 2 * most;
    if (argc < 2)
        return complain("a command is needed: convert, filter, info, verify or render; see 'pipeprep --help'");
    while (arguments->command < COMMAND_COUNT && strcmp(argv[1], command_name(arguments->command)) != 0)
        arguments->command++;
    if (arguments->command < COMMAND_COUNT)
        return parse_options(argc - 1, argv + 1, arguments);
    arguments->wants_help =
        strcmp(argv[1], "--help") == 0 || strcmp(argv[1], "-h") == 0 || strcmp(argv[1], "help") == 0;
    arguments->wants_version = strcmp(argv[1], "--version") == 0;
    return arguments->wants_help || arguments->wants_version ||
           complain("%s: no such command; they are convert, filter, info, verify and render", argv[1]);
}

void free_arguments(Arguments *arguments)
{
    free(arguments->operands.items);
}
