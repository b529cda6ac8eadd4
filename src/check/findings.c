#include "check/findings.h"

#include "base/buffer.h"

static const struct {
    const char *name;
    bool is_error;
    const char *advice;
} kinds[] = {
    [PIPEPREP_FINDING_MISSING] = {"missing", true, "Put the file back, or correct its name where it is given."},
    [PIPEPREP_FINDING_UNREADABLE] = {"unreadable", true,
                                     "Replace the file from a backup or a fresh download, or correct the line named."},
    [PIPEPREP_FINDING_FORMAT] =
        {"format", true, "Save it as a plain mono or stereo WAV; 'pipeprep convert' does that for most such files."},
    [PIPEPREP_FINDING_LOOP] = {"loop", true,
                               "Move the loop in a loop editor, or correct the pipe's lines in the definition."},
    [PIPEPREP_FINDING_RELEASE] = {"release", true,
                                  "Move the file's last cue, or correct the pipe's CuePoint or ReleaseEnd."},
    [PIPEPREP_FINDING_SPELLING] = {"spelling", false,
                                   "Write the path exactly as it is on disk, starting from the definition's folder."},
    [PIPEPREP_FINDING_NO_LOOP] = {"no-loop", false,
                                  "Give it a loop; or, if it is meant to die away, mark the pipe Percussive=Y."},
    [PIPEPREP_FINDING_CLICK] = {"click", false,
                                "Hold the note and listen. If it ticks, choose another loop or set a loop crossfade."},
    [PIPEPREP_FINDING_CLIPPING] = {"clipping", false,
                                   "Listen for distortion. Only a copy that was stored less loud can mend it."},
    [PIPEPREP_FINDING_UNUSED] = {"unused", false, "If it is meant to sound, name it in the definition."},
};

const char *pipeprep_finding_kind_name(pipeprep_finding_kind kind)
{
    return (size_t)kind < COUNT_OF(kinds) ? kinds[kind].name : NULL;
}

/* Takes over the finding's message, which is NULL if there was no memory for it. */
static pipeprep_finding *adopt(Findings *findings, pipeprep_finding finding)
{
    if (!finding.message || !PUSH(findings->list, finding)) {
        free((char *)finding.message);
        findings->failed = true;
        return NULL;
    }
    return &findings->list.items[findings->list.count - 1];
}

pipeprep_finding *pp_find(const Subject *subject, pipeprep_finding_kind kind, const char *format, ...)
{
    Buffer text = {0};
    va_list arguments;
    va_start(arguments, format);
    pp_append_vformat(&text, format, arguments);
    va_end(arguments);

    const pipeprep_finding finding = {
        .kind = kind,
        .is_error = kinds[kind].is_error,
        .path = subject->path,
        .message = pp_buffer_release(&text),
        .advice = kinds[kind].advice,
        .definition = subject->place.file,
        .line = subject->place.line,
    };

    return adopt(subject->findings, finding);
}

void pp_findings_move(Findings *to, Findings *from)
{
    for (size_t i = 0; i < from->list.count; i++)
        adopt(to, from->list.items[i]);
    if (from->failed)
        to->failed = true;

    free(from->list.items);
    *from = (Findings){0};
}

static int compare_faults(const pipeprep_finding *a, const pipeprep_finding *b)
{
    if (a->kind != b->kind)
        return COMPARE(a->kind, b->kind);
    if (a->click_db != b->click_db)
        return COMPARE(b->click_db, a->click_db);

    const int by_path = strcmp(a->path, b->path);
    return by_path ? by_path : strcmp(a->message, b->message);
}

static int compare_definitions(const pipeprep_finding *a, const pipeprep_finding *b)
{
    return strcmp(a->definition ? a->definition : "", b->definition ? b->definition : "");
}

static int compare_findings(const void *first, const void *second)
{
    const pipeprep_finding *a = first, *b = second;
    const int by_fault = compare_faults(a, b);
    if (by_fault)
        return by_fault;

    const int by_definition = compare_definitions(a, b);
    return by_definition ? by_definition : COMPARE(a->line, b->line);
}

static bool repeats(const pipeprep_finding *finding, const pipeprep_finding *earlier)
{
    if (compare_faults(finding, earlier) != 0)
        return false;

    switch (finding->kind) {
    case PIPEPREP_FINDING_SPELLING: return compare_findings(finding, earlier) == 0;
    case PIPEPREP_FINDING_MISSING: return compare_definitions(finding, earlier) == 0;
    default: return true;
    }
}

void pp_findings_tidy(Findings *findings)
{
    SORT(findings->list, compare_findings);

    pipeprep_finding *items = findings->list.items;
    size_t kept = 0;
    for (size_t i = 0; i < findings->list.count; i++) {
        if (kept > 0 && repeats(&items[i], &items[kept - 1]))
            free((char *)items[i].message);
        else
            items[kept++] = items[i];
    }
    findings->list.count = kept;
}

void pp_findings_free(Findings *findings)
{
    for (size_t i = 0; i < findings->list.count; i++)
        free((char *)findings->list.items[i].message);
    free(findings->list.items);
    *findings = (Findings){0};
}
