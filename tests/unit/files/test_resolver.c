/* Names from other systems. */
#include "base/path.h"
#include "files/resolver.h"
#include "support/scratch.h"
#include "support/testing.h"

#define COMPOSED "Fl\xC3\xB6te"
#define DECOMPOSED "Flo\xCC\x88te"
#define CHOEUR "Ch\xC5\x93ur"

typedef struct {
    bool is_found;
    char path[200], spelling[200];
    size_t rise;
    Error error;
} Answer;

static void put(const char *path)
{
    char folder[200];
    snprintf(folder, sizeof folder, "%.*s", (int)pp_path_folder(path).size, path);
    make_folder(folder);
    write_file(path, bytes_of("x"));
}

static Answer ask(Query query)
{
    const Tree tree = {0};
    Resolver resolver = {.tree = &tree};
    Resolution found = {0};
    Answer answer = {0};
    answer.is_found = pp_resolve(&resolver, &query, &found, &answer.error);
    answer.rise = found.rise;
    snprintf(answer.path, sizeof answer.path, "%s", buffer_text(&found.path));
    snprintf(answer.spelling, sizeof answer.spelling, "%s", buffer_text(&found.spelling));

    pp_resolution_free(&found);
    pp_resolver_free(&resolver);
    return answer;
}

static Answer find(const char *spelled)
{
    return ask((Query){.folder = bytes_of("set"), .spelled = spelled});
}

TEST(the_spelling_keeps_its_slashes_and_gets_the_real_names)
{
    put("set/Rank/A.wav");
    const Answer answer = find(".\\RANK//a.WAV");
    assert_true(answer.is_found);
    assert_string_equal(answer.path, "set/Rank/A.wav");
    assert_string_equal(answer.spelling, ".\\Rank//A.wav");
}

TEST(accents_match_in_either_composition)
{
    put("set/" DECOMPOSED "/a.wav");
    put("set/other/" COMPOSED);
    assert_string_equal(find(COMPOSED "/a.wav").path, "set/" DECOMPOSED "/a.wav");
    assert_string_equal(find("other/" DECOMPOSED).path, "set/other/" COMPOSED);
    assert_string_equal(find("FL\xC3\x96TE/a.wav").path, "set/" DECOMPOSED "/a.wav");
}

TEST(windows_1252_matches_as_bytes_and_when_read_as_latin_1)
{
    put("set/" CHOEUR);
    assert_string_equal(find("Ch\x9Cur").path, "set/" CHOEUR);
    assert_string_equal(find("Ch\xC2\x9Cur").path, "set/" CHOEUR);
    assert_string_equal(find("CH\x8CUR").path, "set/" CHOEUR);
}

TEST(dots_and_spaces_at_the_end_of_a_name_are_ignored)
{
    put("set/Rank/a.wav");
    assert_string_equal(find("Rank. /a.wav").path, "set/Rank/a.wav");
}

TEST(a_missing_file_is_named_as_nearly_as_can_be)
{
    put("set/Rank/a.wav");
    const Answer answer = find("rank\\gone\\.\\b.wav");
    assert_false(answer.is_found);
    assert_int_equal(answer.error.status, PIPEPREP_ERROR_FILE);
    assert_string_equal(answer.path, "set/Rank/gone/b.wav");
}

TEST(a_path_climbs_only_as_far_as_it_may)
{
    put("set/odf/deep/t.organ");
    put("set/a.wav");
    Query query = {.folder = bytes_of("set/odf/deep"), .spelled = "..\\..\\odf\\..\\a.wav", .climb = 2};
    assert_string_equal(ask(query).path, "set/a.wav");
    assert_int_equal(ask(query).rise, 2);

    query.climb = 1;
    assert_false(ask(query).is_found);
    assert_string_equal(ask(query).error.message, "the path escapes from the instrument");
}

TEST(going_down_first_is_no_climb)
{
    put("set/Rank/b.wav");
    put("set/a.wav");
    assert_true(find("Rank/../a.wav").is_found);
    assert_int_equal(find("Rank/../a.wav").rise, 0);
}

TEST(a_route_is_the_shortest_path_between_two_files)
{
    static const char *const cases[][3] = {{"t.organ", "a/b.wav", "a\\b.wav"},
                                           {"odf/t.organ", "odf/b.wav", "b.wav"},
                                           {"odf/x/t.organ", "odf2/b.wav", "..\\..\\odf2\\b.wav"},
                                           {"set/odf/t.organ", "set/b.wav", "..\\b.wav"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        Buffer route = {0};
        pp_append_route(&route, cases[i][0], cases[i][1], '\\');
        assert_string_equal(buffer_text(&route), cases[i][2]);
        pp_buffer_free(&route);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST_IN_SCRATCH(the_spelling_keeps_its_slashes_and_gets_the_real_names),
        TEST_IN_SCRATCH(accents_match_in_either_composition),
        TEST_IN_SCRATCH(windows_1252_matches_as_bytes_and_when_read_as_latin_1),
        TEST_IN_SCRATCH(dots_and_spaces_at_the_end_of_a_name_are_ignored),
        TEST_IN_SCRATCH(a_missing_file_is_named_as_nearly_as_can_be),
        TEST_IN_SCRATCH(a_path_climbs_only_as_far_as_it_may),
        TEST_IN_SCRATCH(going_down_first_is_no_climb),
        cmocka_unit_test(a_route_is_the_shortest_path_between_two_files),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
