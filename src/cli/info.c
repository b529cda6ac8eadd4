#include "messages.h"
#include "session.h"

#include <math.h>

enum { MOST_LISTED = 32 };

static void print_pitch(const pipeprep_sample_info *info)
{
    static const char *const notes[] = {"C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B"};
    if (!info->has_pitch || info->pitch >= 128) {
        printf("  pitch   %s\n", info->has_pitch ? "not a MIDI note" : "none");
        return;
    }
    const int note = (int)info->pitch, nearest = (int)lround(info->pitch);
    printf("  pitch   MIDI note %d + %.2f cents (%s%d, %.3f Hz)\n", note, floor((info->pitch - note) * 1e4) / 100,
           notes[nearest % 12], nearest / 12 - 1, 440 * exp2((info->pitch - 69) / 12));
}

static void print_markers(const pipeprep_sample_info *info, bool all)
{
    static const char *const types[] = {"", " (alternating)", " (backward)", " (of unknown type)"};
    const size_t most = all ? SIZE_MAX : MOST_LISTED;
    printf("  loops  %s", info->loop_count ? "" : " none");
    for (size_t i = 0; i < info->loop_count && i < most; i++)
        printf("%s %u-%u%s", i ? "," : "", info->loops[i].start, info->loops[i].end,
               types[info->loops[i].type < 3 ? info->loops[i].type : 3]);
    if (info->loop_count > most)
        printf(" ... (%zu in all)", info->loop_count);
    printf("\n  cues   %s", info->cue_count ? "" : " none");
    for (size_t i = 0; i < info->cue_count && i < most; i++)
        printf("%s %u", i ? "," : "", info->cues[i]);
    if (info->cue_count > most)
        printf(" ... (%zu in all)", info->cue_count);
    putchar('\n');
}

static void print_description(const char *path, const pipeprep_sample_info *info, bool all)
{
    print_line(stdout, "%s", path);
    printf("  format  %s, %u-bit %s, %u channel%s, %u Hz\n", info->container, info->bits, info->encoding,
           info->channels, plural(info->channels), info->rate);
    printf("  length  %zu frame%s, %.3f s\n", info->frames, plural(info->frames), (double)info->frames / info->rate);
    printf("  peak    %.6g (%.2f dBFS)\n", info->peak, 20 * log10(info->peak));
    print_pitch(info);
    print_markers(info, all);
    if (info->converted)
        printf("  scale   %.9g (%+.2f dB), filter %s\n", info->scale, 20 * log10(info->scale), info->filter);
    else
        puts("  scale   none; not converted");
}

static void on_result(Session *session, const pipeprep_result *result)
{
    if (result->sample && session->arguments->json)
        session->has_lost_output |= !print_json(pipeprep_sample_json(result->sample, result->source));
    else if (result->sample)
        print_description(result->source, pipeprep_sample_describe(result->sample), session->arguments->verbose);
    session_report(session, result);
    pipeprep_sample_free(result->sample);
}

int run_info(const Arguments *arguments)
{
    Session session = {.arguments = arguments, .on_result = on_result};
    const int status = session_run(&session, pipeprep_batch_inspect, arguments->batch, arguments->operands, true);
    if (status != EXIT_DONE || session.totals.samples)
        return status;
    say("info found no samples; name files or folders");
    return EXIT_USAGE;
}
