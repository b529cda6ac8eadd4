/* The positions that each player loads, and those that it refuses. */
#include "check/playback.h"
#include "support/testing.h"

enum { FRAMES = 20000, RATE = 10000, NOTHING = -1 };

/* One reference to one file. */
typedef struct {
    pipeprep_loop own[2], given;
    size_t own_count;
    uint32_t cue; /* the file's, or 0 for none */
    Reference reference;
    bool is_percussive;
} Case;

typedef struct {
    int kind; /* of the one finding, or NOTHING */
    Stretch attack, release;
    size_t loop_count, fade;
    pipeprep_loop loop; /* the first */
} Outcome;

static Case attack(void)
{
    return (Case){
        .own = {{4000, 15999, 0}},
        .own_count = 1,
        .cue = 17000,
        .reference = {.role = ROLE_ATTACK, .cue = NO_FRAME, .end = NO_FRAME, .loads_release = true},
    };
}

static Case with_role(Role role)
{
    Case made = attack();
    made.reference.role = role;
    return made;
}

static Outcome play(Case given)
{
    Voice voice = {.is_percussive = given.is_percussive};
    const Definition definition = {.voices = {&voice, 1, 1}, .loops = {&given.given, 1, 1}};
    const Markers markers = {.loops = {given.own, given.own_count, 2}, .cues = {&given.cue, given.cue ? 1 : 0, 1}};
    const Timeline timeline = {&markers, FRAMES, RATE};

    Findings findings = {0};
    const Subject subject = {.findings = &findings, .path = "a.wav"};
    Playback playback = {0};
    Error error;
    if (given.reference.role == ROLE_REGION)
        assert_true(pp_play_in_sfz(&subject, &timeline, &definition, &given.reference, &playback, &error));
    else
        assert_true(pp_play_in_organ(&subject, &timeline, &definition, &given.reference, &playback, &error));

    assert_in_range(findings.list.count, 0, 1);
    Outcome outcome = {NOTHING, playback.attack, playback.release, playback.loops.count, playback.fade, {0}};
    if (findings.list.count)
        outcome.kind = (int)findings.list.items[0].kind;
    if (playback.loops.count)
        outcome.loop = playback.loops.items[0];

    pp_findings_free(&findings);
    free(playback.loops.items);
    return outcome;
}

TEST(an_attack_loads_to_its_last_loop_end_and_its_release_from_the_cue)
{
    Case given = attack();
    given.own[1] = (pipeprep_loop){5000, 12000, LOOP_ALTERNATING};
    given.own_count = 2;
    given.reference.start = 1000;

    const Outcome outcome = play(given);
    assert_int_equal(outcome.kind, NOTHING);
    assert_int_equal(outcome.loop_count, 2);
    assert_int_equal(outcome.attack.first, 1000);
    assert_int_equal(frames_in(outcome.attack), 15000);
    assert_int_equal(outcome.release.first, 17000);
    assert_int_equal(frames_in(outcome.release), 3000);
}

TEST(the_definition_replaces_the_loops_and_the_cue)
{
    Case given = attack();
    given.given = (pipeprep_loop){100, 8999, 0};
    given.reference.loop_count = 1;
    given.reference.cue = 12000;
    given.reference.end = 12500;

    const Outcome outcome = play(given);
    assert_int_equal(frames_in(outcome.attack), 9000);
    assert_int_equal(outcome.release.first, 12000);
    assert_int_equal(frames_in(outcome.release), 500);
}

TEST(a_percussive_pipe_loads_its_whole_file_and_no_release)
{
    Case given = attack();
    given.is_percussive = true;

    const Outcome outcome = play(given);
    assert_int_equal(outcome.loop_count, 0);
    assert_int_equal(frames_in(outcome.attack), FRAMES);
    assert_int_equal(frames_in(outcome.release), 0);
}

TEST(a_cue_that_is_never_used_may_lie_anywhere)
{
    Case given = attack();
    given.cue = FRAMES + 5;
    assert_int_equal(play(given).kind, PIPEPREP_FINDING_RELEASE);

    given.reference.loads_release = false;
    assert_int_equal(play(given).kind, NOTHING);

    given.reference.loads_release = true;
    given.own_count = 0;
    assert_int_equal(play(given).kind, NOTHING);
}

TEST(a_release_must_hold_a_frame)
{
    Case given = with_role(ROLE_RELEASE);
    given.cue = FRAMES - 1;
    assert_int_equal(frames_in(play(given).release), 1);

    given.cue = FRAMES;
    assert_int_equal(play(given).kind, PIPEPREP_FINDING_RELEASE);

    given.cue = 500;
    given.reference.end = 500;
    assert_int_equal(play(given).kind, PIPEPREP_FINDING_RELEASE);
}

TEST(a_release_may_end_at_the_length_and_no_later)
{
    Case given = with_role(ROLE_RELEASE);
    given.reference.end = FRAMES;
    assert_int_equal(play(given).kind, NOTHING);

    given.reference.end = FRAMES + 1;
    assert_int_equal(play(given).kind, PIPEPREP_FINDING_RELEASE);
}

TEST(a_loop_may_end_on_the_last_frame_and_no_later)
{
    Case given = attack();
    given.own[0].end = FRAMES - 1;
    assert_int_equal(play(given).kind, NOTHING);

    given.own[0].end = FRAMES;
    assert_int_equal(play(given).kind, PIPEPREP_FINDING_LOOP);

    given.reference.role = ROLE_RELEASE;
    assert_int_equal(play(given).kind, PIPEPREP_FINDING_LOOP);
}

TEST(a_loop_in_the_definition_is_checked_too)
{
    Case given = attack();
    given.reference.loop_count = 1;
    given.given = (pipeprep_loop){100, FRAMES, 0};
    assert_int_equal(play(given).kind, PIPEPREP_FINDING_LOOP);
}

TEST(an_attack_must_start_before_some_loop)
{
    Case given = attack();
    given.reference.start = 4001;
    assert_int_equal(play(given).kind, PIPEPREP_FINDING_LOOP);

    given.own[1] = (pipeprep_loop){4001, 12000, 0};
    given.own_count = 2;
    assert_int_equal(play(given).kind, NOTHING);
    assert_int_equal(play(given).loop_count, 1);
}

TEST(a_crossfade_needs_room_before_the_loop_and_in_it)
{
    Case given = attack();
    given.reference.loop_crossfade_ms = 400;
    assert_int_equal(play(given).kind, NOTHING);
    assert_int_equal(play(given).fade, 4000);

    given.reference.start = 1;
    assert_int_equal(play(given).kind, PIPEPREP_FINDING_LOOP);

    given.reference.start = 0;
    given.own[0].end = 7999;
    assert_int_equal(play(given).kind, PIPEPREP_FINDING_LOOP);
}

TEST(an_sfz_player_draws_a_late_loop_end_in)
{
    Case given = with_role(ROLE_REGION);
    given.own[0].end = FRAMES + 100;

    const Outcome outcome = play(given);
    assert_int_equal(outcome.kind, NOTHING);
    assert_int_equal(outcome.loop.end, FRAMES - 1);
}

TEST(a_region_that_must_loop_and_has_no_points_loops_to_its_end)
{
    Case given = with_role(ROLE_REGION);
    given.own_count = 0;
    assert_int_equal(play(given).loop_count, 0);

    given.reference.must_loop = true;
    given.reference.end = 9000;
    assert_int_equal(play(given).loop.start, 0);
    assert_int_equal(play(given).loop.end, 9000);
}

TEST(a_region_takes_a_missing_point_from_its_file)
{
    Case given = with_role(ROLE_REGION);
    given.given = (pipeprep_loop){LOOP_POINT_FROM_FILE, 9000, 0};
    given.reference.loop_count = 1;
    assert_int_equal(play(given).loop.start, 4000);
    assert_int_equal(play(given).loop.end, 9000);

    given.reference.never_loops = true;
    assert_int_equal(play(given).loop_count, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_attack_loads_to_its_last_loop_end_and_its_release_from_the_cue),
        cmocka_unit_test(the_definition_replaces_the_loops_and_the_cue),
        cmocka_unit_test(a_percussive_pipe_loads_its_whole_file_and_no_release),
        cmocka_unit_test(a_cue_that_is_never_used_may_lie_anywhere),
        cmocka_unit_test(a_release_must_hold_a_frame),
        cmocka_unit_test(a_release_may_end_at_the_length_and_no_later),
        cmocka_unit_test(a_loop_may_end_on_the_last_frame_and_no_later),
        cmocka_unit_test(a_loop_in_the_definition_is_checked_too),
        cmocka_unit_test(an_attack_must_start_before_some_loop),
        cmocka_unit_test(a_crossfade_needs_room_before_the_loop_and_in_it),
        cmocka_unit_test(an_sfz_player_draws_a_late_loop_end_in),
        cmocka_unit_test(a_region_that_must_loop_and_has_no_points_loops_to_its_end),
        cmocka_unit_test(a_region_takes_a_missing_point_from_its_file),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
