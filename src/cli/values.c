#include "values.h"

#include "messages.h"

#include <inttypes.h>
#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

static const char *const format_names[] = {
    [PIPEPREP_FORMAT_WAV] = "wav",
    [PIPEPREP_FORMAT_WAVPACK] = "wavpack",
    [PIPEPREP_FORMAT_ORGUE] = "orgue",
};

/* Whether the first `length` characters are digits that make a number in range. */
static bool read_digits(const char *text, size_t length, uint64_t least, uint64_t most, uint64_t *value)
{
    if (length == 0 || strspn(text, "0123456789") < length)
        return false;

    *value = 0;
    for (size_t i = 0; i < length; i++) {
        const unsigned digit = (unsigned)(text[i] - '0');
        if (*value > (UINT64_MAX - digit) / 10)
            return false;
        *value = *value * 10 + digit;
    }
    return *value >= least && *value <= most;
}

static bool read_whole(const char *text, uint64_t least, uint64_t most, uint64_t *value)
{
    return read_digits(text, strlen(text), least, most, value);
}

static bool read_real(const char *text, double least, double most, double *value)
{
    char *end;
    *value = strtod(text, &end);
    if (end == text || *end != '\0')
        return false;
    return *value >= least && *value <= most;
}

bool parse_whole(const char *option, const char *text, uint64_t least, uint64_t most, uint64_t *value)
{
    if (!read_whole(text, least, most, value))
        return complain("%s: '%s' is not a whole number from %" PRIu64 " to %" PRIu64, option, text, least, most);
    return true;
}

bool parse_real(const char *option, const char *text, double least, double most, double *value)
{
    if (!read_real(text, least, most, value))
        return complain("%s: '%s' is not a number from %g to %g", option, text, least, most);
    return true;
}

bool parse_cutoff(const char *option, const char *text, double *hz, unsigned *order)
{
    char *end;
    *hz = strtod(text, &end);
    const bool is_number = end != text && (*end == '\0' || *end == ':');
    if (!is_number || !isfinite(*hz) || *hz <= 0)
        return complain("%s: '%s' is not HZ[:ORDER], with a cutoff above 0 and below Nyquist, half the sample rate",
                        option, text);

    uint64_t given = 0;
    if (*end == ':' && !read_whole(end + 1, 1, PIPEPREP_MAX_ORDER, &given))
        return complain("%s: the order is '%s'; it must be from 1 to %d", option, end + 1, PIPEPREP_MAX_ORDER);
    *order = (unsigned)given;
    return true;
}

bool parse_snr(const char *text, pipeprep_options *sound)
{
    if (!read_real(text, PIPEPREP_MIN_SNR_DB, PIPEPREP_MAX_SNR_DB, &sound->snr_db))
        return complain("--snr: '%s' is not a number of decibels from %d to %d; --snr 70 suits most organs", text,
                        PIPEPREP_MIN_SNR_DB, PIPEPREP_MAX_SNR_DB);
    return true;
}

bool parse_output_rate(const char *text, pipeprep_options *sound)
{
    sound->rate = 0;
    sound->auto_rate = strcmp(text, "auto") == 0;
    if (sound->auto_rate)
        return true;

    uint64_t rate;
    if (!read_whole(text, PIPEPREP_MIN_OUTPUT_RATE, PIPEPREP_MAX_OUTPUT_RATE, &rate))
        return complain("--rate: '%s' is neither auto nor a whole number of Hz from %d to %d, such as 44100", text,
                        PIPEPREP_MIN_OUTPUT_RATE, PIPEPREP_MAX_OUTPUT_RATE);
    sound->rate = (uint32_t)rate;
    return true;
}

bool parse_format(const char *text, pipeprep_options *sound)
{
    for (size_t i = 0; i < sizeof format_names / sizeof format_names[0]; i++) {
        if (strcmp(text, format_names[i]) == 0) {
            sound->format = (pipeprep_format)i;
            return true;
        }
    }
    return complain("--format: '%s' is not wav, wavpack or orgue", text);
}

const char *format_name(pipeprep_format format)
{
    return format_names[format];
}

bool parse_cpu(const char *text, pipeprep_options *sound)
{
    for (pipeprep_cpu cpu = PIPEPREP_CPU_SCALAR; pipeprep_cpu_name(cpu); cpu++) {
        if (strcmp(text, pipeprep_cpu_name(cpu)) == 0) {
            sound->cpu = cpu;
            return true;
        }
    }
    return complain("--cpu: '%s' is not scalar, baseline, neon, avx2 or avx512", text);
}

bool parse_filter_rate(const char *text, uint32_t *rate)
{
    uint64_t whole;
    if (!parse_whole("--rate", text, 1, PIPEPREP_MAX_RATE, &whole))
        return false;
    *rate = (uint32_t)whole;
    return true;
}

bool parse_jobs(const char *text, pipeprep_batch_options *batch)
{
    uint64_t jobs;
    if (!parse_whole("--jobs", text, 1, PIPEPREP_MAX_JOBS, &jobs))
        return false;
    batch->jobs = (unsigned)jobs;
    return true;
}

bool parse_scale_by(const char *text, pipeprep_batch_options *batch)
{
    batch->scale_by_folder = strcmp(text, "folder") == 0;
    if (!batch->scale_by_folder && strcmp(text, "file") != 0)
        return complain("--scale-by: '%s' is neither file nor folder", text);
    return true;
}

static bool read_shard(const char *text, uint64_t *shard, uint64_t *count)
{
    const char *slash = strchr(text, '/');
    if (!slash)
        return false;
    if (!read_digits(text, (size_t)(slash - text), 1, UINT_MAX, shard))
        return false;
    return read_whole(slash + 1, *shard, UINT_MAX, count);
}

bool parse_shard(const char *text, pipeprep_batch_options *batch)
{
    uint64_t shard, count;
    if (!read_shard(text, &shard, &count))
        return complain("--shard: '%s' is not K/N with K from 1 to N", text);
    batch->shard = (unsigned)shard;
    batch->shard_count = (unsigned)count;
    return true;
}
