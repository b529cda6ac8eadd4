/* Another run's sweep may find a temporary that has been created and is not locked yet. The linker's --wrap sends the
 * calls of both sides here, where the sweep is held up at the worst moment. */
#include "os/output.h"
#include "os/thread.h"
#include "support/scratch.h"
#include "support/testing.h"

typedef enum { BEFORE_LOCKING, BEFORE_REMOVING } Moment;

/* A writer may wait for the sweep, so the sweep cannot wait for the writer for ever. */
enum { LONGEST_HOLD_UP_MS = 200 };

static struct {
    Thread thread;
    Moment held_up_at;
    bool has_started;
    atomic_bool is_held_up, may_go_on;
} sweep;

static _Thread_local bool is_sweeper;
static Error error;

static void pass(Moment moment)
{
    if (moment != sweep.held_up_at)
        return;

    sweep.is_held_up = true;
    for (int spent_ms = 0; !sweep.may_go_on && spent_ms < LONGEST_HOLD_UP_MS; spent_ms++)
        sleep_for(1);
}

static void *run_sweep(void *unused)
{
    is_sweeper = true;
    pp_sweep_temporaries("out");
    return unused;
}

static void let_sweep_find_the_file(void)
{
    sweep.has_started = true;
    assert_true(pp_thread_start(&sweep.thread, run_sweep, NULL, &error));
    while (!sweep.is_held_up)
        sleep_for(1);

    /* A sweep that has not locked the file yet can be overtaken by a second one. */
    if (sweep.held_up_at == BEFORE_LOCKING)
        pp_sweep_temporaries("out");
}

/* NOLINTBEGIN(bugprone-reserved-identifier): the linker chooses these names. */
int __real_flock(int descriptor, int operation);
int __wrap_flock(int descriptor, int operation);
int __real_unlinkat(int folder, const char *name, int flags);
int __wrap_unlinkat(int folder, const char *name, int flags);

int __wrap_flock(int descriptor, int operation)
{
    if (is_sweeper)
        pass(BEFORE_LOCKING);
    else if (!sweep.has_started)
        let_sweep_find_the_file();
    return __real_flock(descriptor, operation);
}

int __wrap_unlinkat(int folder, const char *name, int flags)
{
    if (is_sweeper)
        pass(BEFORE_REMOVING);
    return __real_unlinkat(folder, name, flags);
}
/* NOLINTEND(bugprone-reserved-identifier) */

static void write_beside_a_sweep(Moment held_up_at)
{
    sweep.held_up_at = held_up_at;
    sweep.has_started = false;
    sweep.is_held_up = false;
    sweep.may_go_on = false;

    OutputFolder folder;
    OutputFile file;
    assert_true(pp_output_folder_open(&folder, "out", false, &error));
    assert_true(pp_output_begin(&file, &folder, "file", &error));
    assert_true(sweep.has_started);
    sweep.may_go_on = true;
    pp_thread_join(&sweep.thread);

    CHECK(pp_output_finish(&file, true, false, &error), "%s\n", error.message);
    assert_true(pp_output_folder_close(&folder, &error));
    assert_int_equal(count_files("."), 1);
}

TEST(a_sweep_that_locks_first_costs_the_writer_nothing)
{
    write_beside_a_sweep(BEFORE_REMOVING);
}

TEST(a_sweep_that_was_overtaken_spares_the_next_file_of_that_name)
{
    write_beside_a_sweep(BEFORE_LOCKING);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST_IN_SCRATCH(a_sweep_that_locks_first_costs_the_writer_nothing),
        TEST_IN_SCRATCH(a_sweep_that_was_overtaken_spares_the_next_file_of_that_name),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
