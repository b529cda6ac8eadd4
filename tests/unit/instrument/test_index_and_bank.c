/* A package's index, and an ARIA bank. */
#include "instrument/bank.h"
#include "instrument/organ_index.h"
#include "support/testing.h"

static Error error;

TEST(an_index_lists_as_many_as_it_counts)
{
    OrganIndex index;
    const char *text = "[General]\r\nTitle=K\xF6ln\r\nOrganCount=1\r\nDependencyCount=1\r\n[Organ001]\r\n"
                       "Filename=odf\\t.organ\r\n[Organ002]\r\nFilename=u.organ\r\n[Dependency001]\r\nPackageID=AB\r\n";
    assert_true(pp_organ_index_parse(&index, bytes_of(text), &error));

    assert_string_equal(index.title, "K\xC3\xB6ln");
    assert_int_equal(index.organs.count, 1);
    assert_string_equal(index.organs.items[0].path, "odf\\t.organ");
    assert_string_equal(index.organs.items[0].church_name, "");
    assert_int_equal(index.dependencies.count, 1);
    assert_string_equal(index.dependencies.items[0].id, "AB");
    pp_organ_index_free(&index);
}

TEST(an_index_that_lacks_what_it_counts_is_refused)
{
    static const char *const texts[] = {"[General]\nOrganCount=1", "[General]\nDependencyCount=1",
                                        "[General]\nOrganCount=101", "[General]\nOrganCount=many"};
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        OrganIndex index;
        assert_false(pp_organ_index_parse(&index, bytes_of(texts[i]), &error));
        pp_organ_index_free(&index);
    }
}

TEST(a_written_index_has_every_key_that_grandorgue_needs)
{
    IndexedOrgan organ = {.path = "odf/t.organ", .organ_builder = "A; B\nC"};
    const OrganIndex index = {.title = "C\xC5\x93ur", .organs = {&organ, 1, 1}};
    Buffer text = {0};

    assert_true(pp_organ_index_write(&index, &text, &error));
    assert_string_equal(buffer_text(&text),
                        "\xEF\xBB\xBF[General]\r\nTitle=C\xC5\x93ur\r\nOrganCount=1\r\nDependencyCount=0\r\n\r\n"
                        "[Organ001]\r\nFilename=odf\\t.organ\r\nChurchName=odf/t.organ\r\nOrganBuilder=A, B C\r\n"
                        "RecordingDetails=\r\n");

    organ.path = "a;b.organ";
    assert_false(pp_organ_index_write(&index, &text, &error));
    pp_buffer_free(&text);
}

TEST(a_bank_is_known_by_its_ending)
{
    assert_true(pp_is_bank_name("x/My.Bank.XML"));
    assert_false(pp_is_bank_name("my.bank.xml/gui.xml"));
}

TEST(a_bank_gives_its_defines)
{
    Bank bank = {0};
    const char *text = "<?xml version=\"1.0\"?><Key>x</Key><AriaBank name=\"$no\" value=\"a>b\">\n"
                       "<!-- <Define name=\"$old\" value=\"x\"/> --><Define name=\"plain\" value=\"x\"/>"
                       "<Define\n value = 'R&amp;B &#233;&#x153;&x' name=\"$dir\" /><Define name=\"$cut\" value=\"x";
    assert_true(pp_bank_parse(&bank, bytes_of(text), &error));

    assert_int_equal(bank.variables.count, 1);
    assert_string_equal(bank.variables.items[0].name, "$dir");
    assert_string_equal(bank.variables.items[0].value, "R&B \xC3\xA9\xC5\x93&x");
    pp_bank_free(&bank);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_index_lists_as_many_as_it_counts),
        cmocka_unit_test(an_index_that_lacks_what_it_counts_is_refused),
        cmocka_unit_test(a_written_index_has_every_key_that_grandorgue_needs),
        cmocka_unit_test(a_bank_is_known_by_its_ending),
        cmocka_unit_test(a_bank_gives_its_defines),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
