/* The library's call: what its report holds, and that it gives the whole report or none. */
#include "support/faults.h"
#include "support/scratch.h"
#include "support/testing.h"

#include <pipeprep/pipeprep.h>

#include <sndfile.h>

static void write_set(void)
{
    make_folder("in");
    write_pipe("in/a.wav", SF_FORMAT_WAV, 2, 1000, 0.1);
    write_pipe("in/spare.wav", SF_FORMAT_WAV, 1, 1000, 0.1);
    write_file("in/t.organ", bytes_of("[Organ]\nNumberOfRanks=1\n[Rank001]\nName=Flute\nNumberOfLogicalPipes=3\n"
                                      "Pipe001=a.wav\nPipe001ReleaseEnd=5000\nPipe002=absent.wav\nPipe003=A.wav\n"));
}

/* The batch and the converter are gone before the report is read. */
static pipeprep_status check(bool is_cancelled, pipeprep_report **report)
{
    pipeprep_converter *converter = NULL;
    pipeprep_batch *batch = NULL;
    pipeprep_error error = {0};
    *report = NULL;

    pipeprep_status status = pipeprep_converter_new(NULL, &converter, &error);
    if (status == PIPEPREP_OK)
        status = pipeprep_batch_new(converter, &batch, &error);
    if (status == PIPEPREP_OK)
        status = pipeprep_batch_add(batch, "in", &error);
    if (status == PIPEPREP_OK && is_cancelled)
        pipeprep_batch_cancel(batch);
    if (status == PIPEPREP_OK)
        status = pipeprep_batch_check(batch, NULL, report, &error);

    pipeprep_batch_free(batch);
    pipeprep_converter_free(converter);
    assert_int_equal(error.status, status);
    return status;
}

TEST(a_report_outlives_its_batch)
{
    write_set();
    pipeprep_report *report;
    assert_int_equal(check(false, &report), PIPEPREP_ERROR_SOME);
    CHECK_THAT(report);

    assert_int_equal(report->error_count, 2);
    assert_int_equal(report->findings[0]->kind, PIPEPREP_FINDING_MISSING);
    assert_string_equal(report->findings[0]->path, "in/absent.wav");
    assert_string_equal(report->findings[0]->definition, "in/t.organ");
    assert_int_equal(report->findings[0]->line, 8);
    assert_int_equal(report->findings[1]->kind, PIPEPREP_FINDING_RELEASE);
    assert_int_equal(report->findings[1]->line, 7);

    assert_int_equal(report->organ_count, 1);
    assert_int_equal(report->organs[0]->uncounted, 1);
    assert_int_equal(report->organs[0]->rank_count, 1);
    assert_string_equal(report->organs[0]->ranks[0]->name, "Flute");
    pipeprep_report_free(report);
}

TEST(a_cancelled_check_gives_no_report)
{
    write_set();
    pipeprep_report *report;
    assert_int_equal(check(true, &report), PIPEPREP_ERROR_CANCELLED);
    assert_null(report);
}

TEST(running_out_of_memory_is_never_blamed_on_the_set)
{
    write_set();
    pipeprep_report *whole;
    assert_int_equal(check(false, &whole), PIPEPREP_ERROR_SOME);
    CHECK_THAT(whole);

    bool was_reached = true;
    for (size_t which = 0; was_reached; which++) {
        pipeprep_report *report;
        fault_arm(FAULT_MEMORY, which);
        const pipeprep_status status = check(false, &report);
        was_reached = fault_disarm();

        assert_int_equal(status, report ? PIPEPREP_ERROR_SOME : PIPEPREP_ERROR_MEMORY);
        if (!report)
            continue;

        assert_int_equal(report->finding_count, whole->finding_count);
        for (size_t i = 0; i < whole->finding_count; i++)
            assert_string_equal(report->findings[i]->message, whole->findings[i]->message);
        assert_int_equal(report->organs[0]->as_is.compressed, whole->organs[0]->as_is.compressed);
        pipeprep_report_free(report);
    }
    pipeprep_report_free(whole);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST_IN_SCRATCH(a_report_outlives_its_batch),
        TEST_IN_SCRATCH(a_cancelled_check_gives_no_report),
        TEST_IN_SCRATCH(running_out_of_memory_is_never_blamed_on_the_set),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
