#include "arguments.h"

#include "messages.h"
#include "values.h"

#include <stdlib.h>
#include <string.h>

enum { DEFAULT_FILTER_RATE = 48000, DEFAULT_HOLD_SECONDS = 3 };

/* The words of the command line that have not been read yet. */
typedef struct {
    char **next, **end;
} Unread;

static const char *take_word(Unread *unread)
{
    return unread->next < unread->end ? *unread->next++ : NULL;
}

static void add_path(Paths *paths, const char *path)
{
    paths->items[paths->count++] = path;
}

static void set_flag(Arguments *arguments, int id)
{
    switch (id) {
    case OPTION_NO_NORMALISE: arguments->sound.keep_level = true; break;
    case 'f': arguments->batch.force = true; break;
    case 'u': arguments->batch.update = true; break;
    case 'n': arguments->batch.dry_run = true; break;
    case OPTION_SYNC: arguments->batch.sync = true; break;
    case '0': arguments->null_separated = true; break;
    case OPTION_JSON: arguments->json = true; break;
    case 'q': arguments->quiet = true; break;
    case 'v': arguments->verbose = true; break;
    case 'h': arguments->wants_help = true; break;
    case OPTION_VERSION: arguments->wants_version = true; break;
    default: break;
    }
}

/* For the options whose value is a name, which cannot be wrong until it is used. */
static void set_name(Arguments *arguments, int id, const char *name)
{
    switch (id) {
    case OPTION_FILES_FROM: add_path(&arguments->lists, name); break;
    case OPTION_SOURCE: add_path(&arguments->sources, name); break;
    case 'o': arguments->batch.output = name; break;
    case OPTION_BASE: arguments->batch.base = name; break;
    case OPTION_DEPFILE: arguments->batch.depfile = name; break;
    case OPTION_DEP_TARGET: arguments->batch.dep_target = name; break;
    case OPTION_FILTER: arguments->sound.filter = name; break;
    case OPTION_PLOT: arguments->plot = name; break;
    case OPTION_MANIFEST:
        arguments->manifest_to_stdout = strcmp(name, "-") == 0;
        arguments->batch.manifest = arguments->manifest_to_stdout ? NULL : name;
        break;
    default: break;
    }
}

static bool set_value(Arguments *arguments, int id, const char *value)
{
    pipeprep_options *sound = &arguments->sound;
    switch (id) {
    case OPTION_SNR: return parse_snr(value, sound);
    case OPTION_OUTPUT_RATE: return parse_output_rate(value, sound);
    case OPTION_FORMAT: return parse_format(value, sound);
    case OPTION_HIGHPASS: return parse_cutoff("--highpass", value, &sound->highpass_hz, &sound->highpass_order);
    case OPTION_LOWPASS: return parse_cutoff("--lowpass", value, &sound->lowpass_hz, &sound->lowpass_order);
    case OPTION_SEED: return parse_whole("--seed", value, 0, UINT64_MAX, &sound->seed);
    case OPTION_CPU: return parse_cpu(value, sound);
    case OPTION_SCALE_BY: return parse_scale_by(value, &arguments->batch);
    case OPTION_SHARD: return parse_shard(value, &arguments->batch);
    case 'j': return parse_jobs(value, &arguments->batch);
    case OPTION_FILTER_RATE: return parse_filter_rate(value, &arguments->rate);
    case OPTION_SEMITONES: return parse_real("--semitones", value, -48, 48, &arguments->semitones);
    case OPTION_HOLD: return parse_real("--hold", value, 0, 3600, &arguments->hold);
    default: set_name(arguments, id, value); return true;
    }
}

/* `attached` is the value if it stood in the option's own word. Otherwise it is NULL, and the value is the next word.
 */
static bool take_value(Arguments *arguments, const Option *option, const char *word, const char *attached,
                       Unread *unread)
{
    const char *value = attached ? attached : take_word(unread);
    if (!value)
        return complain("%s needs a value; see 'pipeprep %s --help'", word, command_name(arguments->command));
    if (*value == '\0')
        return complain("%s: the value is empty", word);
    return set_value(arguments, option->id, value);
}

static bool refuse_option(const Arguments *arguments, const char *word)
{
    return complain("%s: no such option; see 'pipeprep %s --help'", word, command_name(arguments->command));
}

/* --name, --name VALUE or --name=VALUE */
static bool take_named_option(Arguments *arguments, const char *word, Unread *unread)
{
    const char *name = word + strlen("--");
    const size_t length = strcspn(name, "=");
    const Option *option = find_option_by_name(arguments->command, name, length);
    if (!option)
        return refuse_option(arguments, word);

    const char *attached = name[length] == '=' ? name + length + 1 : NULL;
    if (option->value)
        return take_value(arguments, option, word, attached, unread);
    if (attached)
        return complain("%s: --%s takes no value", word, option->name);

    set_flag(arguments, option->id);
    return true;
}

/* -f, -fq, -j 2, -j2 or -fqj2 */
static bool take_letters(Arguments *arguments, const char *word, Unread *unread)
{
    for (const char *letter = word + 1; *letter; letter++) {
        const Option *option = find_option_by_letter(arguments->command, *letter);
        if (!option)
            return refuse_option(arguments, word);
        if (option->value)
            return take_value(arguments, option, word, letter[1] ? letter + 1 : NULL, unread);
        set_flag(arguments, option->id);
    }
    return true;
}

static bool take_option_or_operand(Arguments *arguments, const char *word, Unread *unread)
{
    if (*word == '\0')
        return complain("an input: the value is empty");
    if (strncmp(word, "--", 2) == 0)
        return take_named_option(arguments, word, unread);
    if (word[0] == '-' && word[1] != '\0')
        return take_letters(arguments, word, unread);

    add_path(&arguments->operands, word);
    return true;
}

/* Options and operands may be mixed. All that follows "--" is operands. */
static bool parse_options(Arguments *arguments, Unread unread)
{
    for (const char *word = take_word(&unread); word && strcmp(word, "--") != 0; word = take_word(&unread))
        if (!take_option_or_operand(arguments, word, &unread))
            return false;

    for (const char *word = take_word(&unread); word; word = take_word(&unread))
        add_path(&arguments->operands, word);
    return true;
}

static bool parse_without_command(Arguments *arguments, const char *word)
{
    if (strcmp(word, "--help") == 0 || strcmp(word, "-h") == 0 || strcmp(word, "help") == 0)
        arguments->wants_help = true;
    else if (strcmp(word, "--version") == 0)
        arguments->wants_version = true;
    else
        return complain("%s: no such command; they are " COMMAND_NAMES, word);
    return true;
}

bool parse_arguments(int argc, char **argv, Arguments *arguments)
{
    *arguments = (Arguments){
        .sound.size = sizeof arguments->sound,
        .batch.size = sizeof arguments->batch,
        .rate = DEFAULT_FILTER_RATE,
        .hold = DEFAULT_HOLD_SECONDS,
    };
    if (argc < 2)
        return complain("a command is needed; they are " COMMAND_NAMES ". See 'pipeprep --help'");

    /* No list of paths can be longer than the command line. */
    arguments->operands.items = calloc((size_t)argc, sizeof(const char *));
    arguments->lists.items = calloc((size_t)argc, sizeof(const char *));
    arguments->sources.items = calloc((size_t)argc, sizeof(const char *));
    if (!arguments->operands.items || !arguments->lists.items || !arguments->sources.items)
        return complain("out of memory");

    arguments->command = find_command(argv[1]);
    if (arguments->command == COMMAND_COUNT)
        return parse_without_command(arguments, argv[1]);
    return parse_options(arguments, (Unread){argv + 2, argv + argc});
}

void free_arguments(Arguments *arguments)
{
    free(arguments->operands.items);
    free(arguments->lists.items);
    free(arguments->sources.items);
}
