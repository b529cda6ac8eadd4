/* The record's text, and what it answers. */
#include "support/testing.h"

#include "store/record.h"

/* As version 0.2.0 writes it. Every later version must read it. The checksum is from xxhsum -H3. */
#define FORMAT_1_BODY                                                                                                  \
    "sample 0000000000000007 rank/100%25 C%0a.wav\n"                                                                   \
    "file 00000000000000ab t.organ\n"                                                                                  \
    "needs 0000000000000001 ir.wav\n"                                                                                  \
    "needs ffffffffffffffff rank/100%25 C%0a.wav\n"
#define FORMAT_1 "pipeprep record 1 97d1a6f0d15cae52\n" FORMAT_1_BODY
#define ODD_NAME "rank/100% C\n.wav"

static Record parsed(Bytes text)
{
    Record record = {0};
    Error error;
    assert_true(pp_record_parse(&record, text, &error));
    return record;
}

static void add(Record *record, RecordEntry entry)
{
    Error error;
    assert_true(pp_record_add(record, &entry, &error));
}

static size_t count_dependants(const Record *record, const char *sample)
{
    size_t at, count = 0;
    Error error;
    assert_true(pp_record_dependants(record, sample, &at, &error));
    for (; at != NOT_FOUND; at = record->dependants.items[at].next)
        count += record->slots.items[record->dependants.items[at].entry].is_dropped ? 0 : 1;
    return count;
}

TEST(the_text_does_not_depend_on_the_order_of_writing)
{
    const Need needs[] = {{ODD_NAME, UINT64_MAX}, {"ir.wav", 1}};
    Record record = {0};
    add(&record, (RecordEntry){.path = "t.organ", .hash = 0xAB, .needs = needs, .need_count = 2});
    add(&record, (RecordEntry){.path = "gone.txt", .hash = 1});
    add(&record, (RecordEntry){.path = ODD_NAME, .is_sample = true, .hash = 7});
    pp_record_drop(&record, "gone.txt");

    Buffer text = {0};
    Error error;
    assert_true(pp_record_format(&record, &text, &error));
    assert_string_equal(buffer_text(&text), FORMAT_1);
    pp_buffer_free(&text);
    pp_record_free(&record);
}

TEST(format_1_reads)
{
    Record record = parsed(bytes_of(FORMAT_1));
    const RecordEntry *sample = pp_record_find(&record, ODD_NAME);
    assert_non_null(sample);
    assert_true(sample->is_sample);
    assert_int_equal(sample->hash, 7);

    const RecordEntry *organ = pp_record_find(&record, "t.organ");
    assert_non_null(organ);
    assert_int_equal(organ->need_count, 2);
    assert_string_equal(organ->needs[1].path, ODD_NAME);
    assert_int_equal(organ->needs[1].fit, UINT64_MAX);
    pp_record_free(&record);
}

TEST(a_record_with_any_byte_changed_or_missing_vouches_for_nothing)
{
    char text[] = FORMAT_1;
    for (size_t i = 0; i + 1 < sizeof text; i++) {
        Record cut = parsed((Bytes){(const uint8_t *)text, i});
        assert_int_equal(cut.slots.count, 0);
        pp_record_free(&cut);

        text[i] ^= 2;
        Record changed = parsed(bytes_of(text));
        assert_int_equal(changed.slots.count, 0);
        pp_record_free(&changed);
        text[i] ^= 2;
    }
}

TEST(it_vouches_only_for_the_bytes_that_were_written_there)
{
    Record record = parsed(bytes_of(FORMAT_1));
    assert_true(pp_record_vouches(&record, "t.organ", 0xAB));
    assert_false(pp_record_vouches(&record, "t.organ", 0xAC));
    assert_false(pp_record_vouches(&record, "u.organ", 0xAB));
    assert_false(pp_record_vouches(&record, ODD_NAME, 7));
    pp_record_free(&record);
}

TEST(a_definition_that_is_being_replaced_counts_in_both_versions)
{
    Record record = parsed(bytes_of(FORMAT_1));
    add(&record, (RecordEntry){.path = "t.organ", .hash = 0xAC, .needs = &(Need){"ir.wav", 2}, .need_count = 1});
    assert_true(pp_record_vouches(&record, "t.organ", 0xAB));
    assert_true(pp_record_vouches(&record, "t.organ", 0xAC));
    assert_int_equal(count_dependants(&record, "IR.wav"), 2);

    pp_record_drop(&record, "t.organ");
    assert_null(pp_record_find(&record, "t.organ"));
    assert_int_equal(count_dependants(&record, "ir.wav"), 0);
    pp_record_free(&record);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_text_does_not_depend_on_the_order_of_writing),
        cmocka_unit_test(format_1_reads),
        cmocka_unit_test(a_record_with_any_byte_changed_or_missing_vouches_for_nothing),
        cmocka_unit_test(it_vouches_only_for_the_bytes_that_were_written_there),
        cmocka_unit_test(a_definition_that_is_being_replaced_counts_in_both_versions),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
