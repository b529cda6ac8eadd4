#include "check/report.h"

#include "check/attacks.h"
#include "check/memory.h"

typedef struct {
    pipeprep_report shown; /* first, so that the caller's pointer is also ours */
    Arena arena;
} Report;

static bool collect_findings(Audit *audit, Error *error)
{
    for (size_t i = 0; i < audit->plan->files.count; i++)
        pp_findings_move(&audit->findings, &audit->examinations[i].findings);

    pp_findings_tidy(&audit->findings);
    return findings_ok(&audit->findings, error);
}

/* NULL when out of memory. */
static const pipeprep_finding *copy_finding(Arena *arena, const pipeprep_finding *finding)
{
    pipeprep_finding *copy = pp_arena_take(arena, sizeof *copy);
    if (!copy)
        return NULL;

    *copy = *finding;
    copy->path = pp_arena_copy(arena, bytes_of(finding->path));
    copy->message = pp_arena_copy(arena, bytes_of(finding->message));
    if (!copy->path || !copy->message)
        return NULL;
    if (!finding->definition)
        return copy;

    copy->definition = pp_arena_copy(arena, bytes_of(finding->definition));
    return copy->definition ? copy : NULL;
}

static bool list_findings(const Findings *findings, Report *report, Error *error)
{
    const size_t count = findings->list.count;
    const pipeprep_finding **listed = pp_arena_take(&report->arena, count * sizeof(pipeprep_finding *));
    if (!listed)
        return FAIL_MEMORY(error);

    for (size_t i = 0; i < count; i++) {
        listed[i] = copy_finding(&report->arena, &findings->list.items[i]);
        if (!listed[i])
            return FAIL_MEMORY(error);
        if (listed[i]->is_error)
            report->shown.error_count++;
    }

    report->shown.findings = listed;
    report->shown.finding_count = count;
    return true;
}

static void count_examined(const Audit *audit, pipeprep_report *report)
{
    for (size_t i = 0; i < audit->plan->instruments.count; i++)
        if (audit->mentions[i])
            report->definitions++;

    for (size_t i = 0; i < audit->plan->files.count; i++) {
        if (audit->examinations[i].is_wanted)
            report->samples++;
        report->loops += audit->examinations[i].loops;
    }
}

static bool fill_report(Audit *audit, Report *report, Error *error)
{
    count_examined(audit, &report->shown);
    pp_compare_attacks(audit);
    if (!collect_findings(audit, error))
        return false;
    if (!list_findings(&audit->findings, report, error))
        return false;
    return pp_add_up_memory(audit, &report->arena, &report->shown, error);
}

bool pp_make_report(Audit *audit, pipeprep_report **report, Error *error)
{
    Report *made = calloc(1, sizeof *made);
    if (!made)
        return FAIL_MEMORY(error);

    if (!fill_report(audit, made, error)) {
        pipeprep_report_free(&made->shown);
        return false;
    }
    *report = &made->shown;
    return true;
}

void pipeprep_report_free(pipeprep_report *report)
{
    if (!report)
        return;

    Report *whole = (Report *)report;
    pp_arena_free(&whole->arena);
    free(whole);
}
