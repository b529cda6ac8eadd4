/* Loads samples, folders or instruments into memory, as a player would at start-up.
 *
 *     cc load.c $(pkg-config --cflags --libs pipeprep) -o load && ./load data/rank */
#include <pipeprep/pipeprep.h>

#include <stdio.h>

static void on_result(void *context, const pipeprep_result *result)
{
    (void)context;
    if (result->status != PIPEPREP_OK)
        fprintf(stderr, "%s: %s\n", result->source, result->message);
    if (!result->sample)
        return;
    /* A player keeps the sample, and plays info->pcm[i] / 32768.0 * info->scale. */
    const pipeprep_sample_info *info = pipeprep_sample_describe(result->sample);
    printf("%s: %zu frames, scale %.6f, note %.2f, %zu loop(s), %zu cue(s)\n", result->source, info->frames,
           info->scale, info->pitch, info->loop_count, info->cue_count);
    pipeprep_sample_free(result->sample);
}

int main(int argc, char **argv)
{
    const pipeprep_options sound = {.size = sizeof sound, .filter = "opendiapason"};
    const pipeprep_batch_options options = {.size = sizeof options, .on_result = on_result};
    pipeprep_converter *converter = NULL;
    pipeprep_batch *batch = NULL;
    pipeprep_error error;

    pipeprep_status status = pipeprep_converter_new(&sound, &converter, &error);
    if (status == PIPEPREP_OK)
        status = pipeprep_batch_new(converter, &batch, &error);
    for (int i = 1; i < argc && status == PIPEPREP_OK; i++)
        status = pipeprep_batch_add(batch, argv[i], &error);
    if (status == PIPEPREP_OK)
        status = pipeprep_batch_load(batch, &options, &error);
    if (status != PIPEPREP_OK)
        fprintf(stderr, "%s\n", error.message);

    pipeprep_batch_free(batch);
    pipeprep_converter_free(converter);
    return status != PIPEPREP_OK;
}
