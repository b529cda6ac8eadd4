/* The folder store, with deliveries of plain text in place of samples. */
#include "support/scratch.h"
#include "support/testing.h"

#include "plan/build.h"
#include "store/contents.h"
#include "store/kinds.h"
#include "store/ownership.h"

#include <sndfile.h>

typedef struct {
    pipeprep_batch_options options;
    atomic_bool stop;
    Plan plan;
    Store store;
    Workspace workspace;
    Warnings warnings;
} Session;

/* An update of in/ into out/, where the outputs are a.wav and t.organ. */
static void open_session(Session *session)
{
    make_folder("in");
    write_pipe("in/a.wav", SF_FORMAT_WAV, 1, 1000, 0.1);
    write_file("in/t.organ", bytes_of("[Rank001]\nPipe001=a.wav\n"));

    *session = (Session){.options = {.size = sizeof session->options, .output = "out", .update = true}};
    session->plan = (Plan){.options = &session->options, .stop = &session->stop};
    assert_int_equal(pipeprep_converter_new(NULL, &session->plan.converter, NULL), PIPEPREP_OK);

    const char *input = "in";
    Error error;
    assert_true(pp_plan_build(&session->plan, &(Strings){&input, 1, 1}, &error));
    assert_true(pp_store_open(&session->store, &session->plan, &(Strings){0}, &error));
}

static void close_session(Session *session)
{
    Error error;
    assert_true(session->store.kind->close(&session->store, true, &error));
    pp_store_free(&session->store);
    pp_workspace_free(&session->workspace);
    pp_warnings_free(&session->warnings);
    pipeprep_converter_free(session->plan.converter);
    pp_plan_free(&session->plan);
}

static bool write_text(void *text, Sink sink, Error *error)
{
    return sink_write(sink, bytes_of(text), error);
}

static bool write_half(void *text, Sink sink, Error *error)
{
    return write_text(text, sink, error) && FAIL(error, PIPEPREP_ERROR_STORAGE, "the disk is full");
}

static Delivery admitted(Session *session, const char *relative, const char *text, uint64_t fit)
{
    Delivery delivery = {.relative = relative,
                         .kind = fit ? PIPEPREP_KIND_SAMPLE : PIPEPREP_KIND_DEFINITION,
                         .hash = pp_content_hash(bytes_of(text)),
                         .fit = fit,
                         .produce = write_text,
                         .context = (void *)text,
                         .warnings = &session->warnings};
    Error error;
    assert_true(session->store.kind->admit(&session->store, &delivery, &session->workspace, &error));
    return delivery;
}

static pipeprep_status put(Session *session, Delivery delivery)
{
    Error error;
    return session->store.kind->put(&session->store, &delivery, &error) ? PIPEPREP_OK : error.status;
}

static void put_definition(Session *session, const char *text, uint64_t fit_of_sample)
{
    Error error;
    assert_true(pp_store_freeze(&session->store, &error));
    const Delivery delivery = admitted(session, "t.organ", text, 0);
    const RecordEntry entry = {
        .path = "t.organ", .hash = delivery.hash, .needs = &(Need){"a.wav", fit_of_sample}, .need_count = 1};
    assert_true(pp_record_add(&session->store.record, &entry, &error));
    assert_true(pp_store_save_record(&session->store, &error));
    assert_int_equal(put(session, delivery), PIPEPREP_OK);
    pp_store_thaw(&session->store);
}

static void assert_holds(const char *path, const char *text)
{
    Buffer content = read_file(path);
    assert_string_equal(buffer_text(&content), text);
    pp_buffer_free(&content);
}

static bool exists(const char *path)
{
    return pp_file_info(path).kind != FILE_MISSING;
}

TEST(the_rule_for_each_owner_and_flag)
{
    static const struct {
        Occupant occupant;
        const char *outcomes; /* with no flag, -u and -f: refuse, keep a copy, or overwrite */
    } rows[] = {
        {{OWNER_PIPEPREP, true, true}, "roo"},   {{OWNER_EDITED, true, true}, "rko"},
        {{OWNER_STRANGER, true, false}, "rro"},  {{OWNER_STRANGER, true, true}, "rrr"},
        {{OWNER_STRANGER, false, false}, "rko"}, {{OWNER_STRANGER, false, true}, "rkr"},
    };
    const pipeprep_batch_options flags[] = {{0}, {.update = true}, {.force = true}};

    for (size_t row = 0; row < COUNT_OF(rows); row++) {
        char outcomes[] = "rrr";
        for (size_t i = 0; i < COUNT_OF(flags); i++) {
            Error error;
            if (pp_check_may_replace(&flags[i], rows[row].occupant, &error))
                outcomes[i] = pp_must_keep_copy(&flags[i], rows[row].occupant.owner) ? 'k' : 'o';
        }
        assert_string_equal(outcomes, rows[row].outcomes);
    }
}

TEST(a_definition_that_another_run_wrote_meanwhile_is_set_aside)
{
    Session ours, theirs;
    open_session(&ours);
    open_session(&theirs);
    const Delivery sample = admitted(&ours, "a.wav", "louder", 20);
    put_definition(&theirs, "for a quiet sample", 10);

    assert_int_equal(put(&ours, sample), PIPEPREP_OK);
    assert_false(exists("out/t.organ"));
    assert_holds("out/t.organ.outdated", "for a quiet sample");

    put_definition(&ours, "for a loud sample", 20);
    assert_false(exists("out/t.organ.outdated"));
    close_session(&theirs);
    close_session(&ours);
}

TEST(a_definition_stays_for_a_sample_that_still_fits)
{
    Session session;
    open_session(&session);
    put_definition(&session, "gains", 10);

    assert_int_equal(put(&session, admitted(&session, "a.wav", "the same", 10)), PIPEPREP_OK);
    assert_holds("out/t.organ", "gains");
    close_session(&session);
}

TEST(a_sample_that_cannot_be_finished_disturbs_nothing)
{
    Session session;
    open_session(&session);
    put_definition(&session, "gains", 10);
    Delivery sample = admitted(&session, "a.wav", "half", 20);
    sample.produce = write_half;

    assert_int_equal(put(&session, sample), PIPEPREP_ERROR_STORAGE);
    assert_holds("out/t.organ", "gains");
    close_session(&session);
    assert_int_equal(count_files("out"), 2);
}

TEST(a_recording_that_appears_at_the_last_moment_is_not_replaced)
{
    Session session;
    open_session(&session);
    put_definition(&session, "gains", 10);
    const Delivery sample = admitted(&session, "a.wav", "new", 20);
    write_file("out/a.wav", bytes_of("a recording"));

    assert_int_equal(put(&session, sample), PIPEPREP_ERROR_EXISTS);
    assert_holds("out/a.wav", "a recording");
    assert_holds("out/t.organ", "gains");
    close_session(&session);
}

TEST(an_output_that_is_edited_at_the_last_moment_is_kept)
{
    Session session;
    open_session(&session);
    Error error;
    assert_true(pp_record_add(&session.store.record, &(RecordEntry){.path = "a.wav", .is_sample = true}, &error));
    write_file("out/a.wav", bytes_of(""));
    const Delivery sample = admitted(&session, "a.wav", "new", 20);
    assert_int_equal(sample.owner, OWNER_PIPEPREP);
    write_file("out/a.wav", bytes_of("edited"));

    assert_int_equal(put(&session, sample), PIPEPREP_OK);
    assert_holds("out/a.wav", "new");
    assert_true(exists("out/a.wav.1.kept"));
    assert_holds("out/a.wav.1.kept", "edited");
    close_session(&session);
}

static bool open_after_it_has_gone(Store *store, const char *relative, StoreFile *file, Error *error)
{
    assert_true(remove_entry("out/a.wav"));
    return pp_contents_open_in_tree(store, relative, file, error);
}

TEST(a_file_that_another_run_moves_away_is_nobodys)
{
    Session session;
    open_session(&session);
    write_file("out/a.wav", bytes_of("old"));
    const StoreKind *usual = session.store.kind;
    StoreKind overtaken = *usual;
    overtaken.open_file = open_after_it_has_gone;
    session.store.kind = &overtaken;

    assert_int_equal(admitted(&session, "a.wav", "new", 20).owner, OWNER_NONE);
    session.store.kind = usual;
    close_session(&session);
}

TEST(a_companion_that_another_run_has_just_copied_is_in_nobodys_way)
{
    Session session;
    open_session(&session);
    Delivery companion = admitted(&session, "README.txt", "about", FIT_OF_A_COPY);
    companion.kind = PIPEPREP_KIND_OTHER;
    write_file("out/README.txt", bytes_of("about"));

    assert_int_equal(put(&session, companion), PIPEPREP_OK);
    assert_int_equal(session.warnings.lines.count, 0);
    close_session(&session);
    assert_int_equal(count_files("out"), 1);
}

TEST(a_record_that_cannot_be_opened_does_not_count_as_empty)
{
    Session session;
    open_session(&session);
    put_definition(&session, "gains", 10);
    const Delivery sample = admitted(&session, "a.wav", "louder", 20);
    assert_true(remove_entry("out/" RECORD_NAME));
    make_folder("out/" RECORD_NAME);

    assert_int_equal(put(&session, sample), PIPEPREP_ERROR_FILE);
    assert_false(exists("out/a.wav"));
    close_session(&session);
}

TEST(a_copy_never_replaces_an_earlier_one)
{
    make_folder("out");
    write_file("out/t.organ.1.kept", bytes_of("first"));
    write_file("out/t.organ", bytes_of("second"));
    Session session;
    open_session(&session);
    put_definition(&session, "gains", 10);

    assert_holds("out/t.organ.1.kept", "first");
    assert_holds("out/t.organ.2.kept", "second");
    assert_int_equal(session.warnings.lines.count, 1);
    close_session(&session);
}

TEST(a_run_waits_while_another_has_the_folder_alone)
{
    Session ours, theirs;
    open_session(&ours);
    open_session(&theirs);
    const Delivery sample = admitted(&ours, "a.wav", "new", 20);
    Error error;
    assert_true(pp_store_freeze(&theirs.store, &error));

    /* A stopped run gives up only where it would have to wait. */
    ours.stop = true;
    assert_int_equal(put(&ours, sample), PIPEPREP_ERROR_CANCELLED);
    pp_store_thaw(&theirs.store);
    ours.stop = false;
    assert_int_equal(put(&ours, sample), PIPEPREP_OK);
    close_session(&theirs);
    close_session(&ours);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_rule_for_each_owner_and_flag),
        TEST_IN_SCRATCH(a_definition_that_another_run_wrote_meanwhile_is_set_aside),
        TEST_IN_SCRATCH(a_definition_stays_for_a_sample_that_still_fits),
        TEST_IN_SCRATCH(a_sample_that_cannot_be_finished_disturbs_nothing),
        TEST_IN_SCRATCH(a_recording_that_appears_at_the_last_moment_is_not_replaced),
        TEST_IN_SCRATCH(an_output_that_is_edited_at_the_last_moment_is_kept),
        TEST_IN_SCRATCH(a_file_that_another_run_moves_away_is_nobodys),
        TEST_IN_SCRATCH(a_companion_that_another_run_has_just_copied_is_in_nobodys_way),
        TEST_IN_SCRATCH(a_record_that_cannot_be_opened_does_not_count_as_empty),
        TEST_IN_SCRATCH(a_copy_never_replaces_an_earlier_one),
        TEST_IN_SCRATCH(a_run_waits_while_another_has_the_folder_alone),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
