#include "check/attacks.h"

/* The references from `first` up to, but without, `end`. */
typedef struct {
    Audit *audit;
    const Instrument *instrument;
    size_t first, end;
} PipeFiles;

typedef enum { NOT_KNOWN, LOOPS, PLAYS_ONCE } Looping;

static const Reference *reference_at(const PipeFiles *pipe, size_t index)
{
    return &pipe->instrument->definition.references.items[index];
}

static Looping looping_of(const PipeFiles *pipe, size_t index)
{
    const Reference *reference = reference_at(pipe, index);
    const size_t target = pipe->instrument->targets[index];
    if (reference->role != ROLE_ATTACK || !is_loaded_sample(reference) || target == NOT_FOUND)
        return NOT_KNOWN;
    if (pipe->instrument->definition.voices.items[reference->voice].is_percussive)
        return PLAYS_ONCE;
    if (reference->loop_count > 0)
        return LOOPS;

    const Examination *examination = &pipe->audit->examinations[target];
    if (!examination->is_read)
        return NOT_KNOWN;
    return examination->loops_in_organ ? LOOPS : PLAYS_ONCE;
}

static void compare_within(const PipeFiles *pipe)
{
    size_t looped = pipe->first;
    while (looped < pipe->end && looping_of(pipe, looped) != LOOPS)
        looped++;
    if (looped == pipe->end)
        return;

    Audit *audit = pipe->audit;
    for (size_t i = pipe->first; i < pipe->end; i++) {
        if (looping_of(pipe, i) != PLAYS_ONCE)
            continue;

        const char *path = audit->examinations[pipe->instrument->targets[i]].path;
        const Subject subject = {&audit->findings, path, reference_at(pipe, i)->place};
        pipeprep_finding *finding =
            pp_find(&subject, PIPEPREP_FINDING_LOOP, "it has no loop, but the same pipe's attack in line %u has one",
                    reference_at(pipe, looped)->place.line);
        advise(finding, "Give every attack of the pipe a loop, or take this one out of the definition.");
    }
}

static void compare_in_instrument(Audit *audit, const Instrument *instrument)
{
    const size_t count = instrument->definition.references.count;
    PipeFiles pipe = {.audit = audit, .instrument = instrument};

    while (pipe.end < count) {
        pipe.first = pipe.end;
        const size_t voice = reference_at(&pipe, pipe.first)->voice;
        while (pipe.end < count && reference_at(&pipe, pipe.end)->voice == voice)
            pipe.end++;

        compare_within(&pipe);
    }
}

void pp_compare_attacks(Audit *audit)
{
    for (size_t i = 0; i < audit->plan->instruments.count; i++)
        if (audit->mentions[i])
            compare_in_instrument(audit, &audit->plan->instruments.items[i]);
}
