#include "messages.h"
#include "session.h"

#include <math.h>

enum { MOST_LISTED = 32, MIDI_NOTES = 128 };

static void print_pitch(const pipeprep_sample_info *info)
{
    static const char *const names[] = {"C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B"};
    if (!info->has_pitch) {
        puts("  pitch   none");
        return;
    }
    if (info->pitch >= MIDI_NOTES) {
        puts("  pitch   not a MIDI note");
        return;
    }

    /* The cents are rounded down, so that they never show as 100. */
    const int note = (int)info->pitch;
    const double cents = floor((info->pitch - note) * 1e4) / 100;
    const int nearest = (int)lround(info->pitch);
    const double hz = 440 * exp2((info->pitch - 69) / 12);
    printf("  pitch   MIDI note %d + %.2f cents (%s%d, %.3f Hz)\n", note, cents, names[nearest % 12], nearest / 12 - 1,
           hz);
}

static const char *loop_type_remark(uint32_t type)
{
    switch (type) {
    case 0: return "";
    case 1: return " (alternating)";
    case 2: return " (backward)";
    default: return " (of unknown type)";
    }
}

static void end_list(size_t count, size_t most)
{
    if (count == 0)
        printf(" none");
    if (count > most)
        printf(" ... (%zu in all)", count);
    putchar('\n');
}

static void print_markers(const pipeprep_sample_info *info, size_t most)
{
    printf("  loops  ");
    for (size_t i = 0; i < info->loop_count && i < most; i++) {
        const pipeprep_loop loop = info->loops[i];
        printf("%s %u-%u%s", i ? "," : "", loop.start, loop.end, loop_type_remark(loop.type));
    }
    end_list(info->loop_count, most);

    printf("  cues   ");
    for (size_t i = 0; i < info->cue_count && i < most; i++)
        printf("%s %u", i ? "," : "", info->cues[i]);
    end_list(info->cue_count, most);
}

static void print_conversion(const pipeprep_sample_info *info)
{
    if (!info->converted) {
        puts("  scale   none; not converted");
        return;
    }

    printf("  scale   %.9g (%+.2f dB), filter %s", info->scale, 20 * log10(info->scale), info->filter);
    if (info->snr_db > 0)
        printf(", snr %g dB", info->snr_db);
    if (info->source_rate != info->rate)
        printf(", resampled from %u Hz", info->source_rate);
    putchar('\n');
}

static void print_description(const char *path, const pipeprep_sample_info *info, bool is_verbose)
{
    print_line(stdout, "%s", path);
    printf("  format  %s, %u-bit %s, %u channel%s, %u Hz\n", info->container, info->bits, info->encoding,
           info->channels, plural(info->channels), info->rate);
    printf("  length  %zu frame%s, %.3f s\n", info->frames, plural(info->frames), (double)info->frames / info->rate);
    printf("  peak    %.6g (%.2f dBFS)\n", info->peak, 20 * log10(info->peak));
    print_pitch(info);
    print_markers(info, is_verbose ? SIZE_MAX : MOST_LISTED);

    print_conversion(info);
}

static void print_sample(Session *session, const char *path, const pipeprep_sample *sample)
{
    if (!session->arguments->json)
        print_description(path, pipeprep_sample_describe(sample), session->arguments->verbose);
    else if (!print_json(pipeprep_sample_json(sample, path)))
        session->has_lost_output = true;
}

static void on_result(Session *session, const pipeprep_result *result)
{
    if (result->sample)
        print_sample(session, result->source, result->sample);
    session_report(session, result);
    pipeprep_sample_free(result->sample);
}

int run_info(const Arguments *arguments)
{
    Session session = {.arguments = arguments, .on_result = on_result};
    const int status = session_run(&session, pipeprep_batch_inspect, arguments->batch, arguments->operands, true);
    if (status == EXIT_DONE && session.totals.samples == 0) {
        say("info found no samples; name files or folders");
        return EXIT_USAGE;
    }
    return status;
}
