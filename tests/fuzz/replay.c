/* Runs one fuzz target on one file, without libFuzzer. Usage: fuzz-replay TARGET FILE */
#include "os/input.h"
#include "targets.h"

typedef bool Target(Bytes input);

static Target *target_named(const char *name)
{
    static const struct {
        const char *name;
        Target *run;
    } targets[] = {
        {"wave", fuzz_wave}, {"aiff", fuzz_aiff},   {"flac", fuzz_flac},     {"wavpack", fuzz_wavpack},
        {"map", fuzz_map},   {"taps", fuzz_taps},   {"organ", fuzz_organ},   {"sfz", fuzz_sfz},
        {"bank", fuzz_bank}, {"index", fuzz_index}, {"list", fuzz_list},     {"package", fuzz_package},
        {"tag", fuzz_tag},   {"pipe", fuzz_pipe},   {"record", fuzz_record},
    };
    for (size_t i = 0; i < COUNT_OF(targets); i++)
        if (strcmp(name, targets[i].name) == 0)
            return targets[i].run;
    return NULL;
}

int main(int argc, char **argv)
{
    Target *target = argc == 3 ? target_named(argv[1]) : NULL;
    if (!target) {
        fputs("usage: fuzz-replay TARGET FILE\n", stderr);
        return 2;
    }

    Buffer input = {0};
    FileId id;
    Error error;
    const bool has_input = pp_read_stream(argv[2], 1 << 20, &input, &id, &error);
    if (has_input)
        puts(target(buffer_bytes(&input)) ? "accepted" : "refused");
    else
        fprintf(stderr, "%s: %s\n", argv[2], error.message);

    pp_buffer_free(&input);
    return has_input ? 0 : 2;
}
