/* Runs one fuzz target on one file, without libFuzzer. Usage: fuzz-replay TARGET FILE */
#include "os/input.h"
#include "targets.h"

#include <stdio.h>

int main(int argc, char **argv)
{
    static const struct {
        const char *name;
        bool (*run)(Bytes);
    } targets[] = {{"wave", fuzz_wave},       {"aiff", fuzz_aiff}, {"flac", fuzz_flac},
                   {"wavpack", fuzz_wavpack}, {"taps", fuzz_taps}, {"list", fuzz_list},
                   {"organ", fuzz_organ},     {"sfz", fuzz_sfz},   {"package", fuzz_package}};
    Buffer input = {0};
    FileId id;
    Error error;
    int status = 2;
    const bool has_input = argc == 3 && pp_read_stream(argv[2], 1 << 20, &input, &id, &error);
    for (size_t i = 0; has_input && i < COUNT_OF(targets); i++)
        if (strcmp(argv[1], targets[i].name) == 0)
            status = puts(targets[i].run(buffer_bytes(&input)) ? "accepted" : "refused") < 0;
    pp_buffer_free(&input);
    return status;
}
