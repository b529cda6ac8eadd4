#include "base/decimal.h"

#include "base/buffer.h"
#include "support/testing.h"

#include <locale.h>

static void check_writing(void)
{
    Buffer text = {0};
    pp_append_text(&text, "1,5 ");
    pp_append_format(&text, "%s=%.2f, %d,%zu 100%% %*.*e %g %g,%s", "a,b", -1.25, 3, (size_t)4, 9, 1, 12.0, 7.0, 0.5,
                     "2,5");
    assert_string_equal(buffer_text(&text), "1,5 a,b=-1.25, 3,4 100%   1.2e+01 7 0.5,2,5");
    pp_buffer_free(&text);
}

static void check_reading(void)
{
    double value;
    assert_true(pp_read_decimal("-12.5e-1", &value));
    assert_true(value == -1.25);
    assert_true(pp_read_decimal("3", &value));
    assert_true(value == 3);

    assert_false(pp_read_decimal("", &value));
    assert_false(pp_read_decimal("1,5", &value));
    assert_false(pp_read_decimal("1.5.1", &value));
    assert_false(pp_read_decimal("1.5 dB", &value));
}

TEST(numbers_have_a_point)
{
    check_writing();
    check_reading();
}

static int restore_locale(void **state)
{
    (void)state;
    return setlocale(LC_ALL, "C") ? 0 : -1;
}

TEST(numbers_have_a_point_where_the_locale_has_a_comma)
{
    if (!setlocale(LC_NUMERIC, "de_DE.UTF-8") && !setlocale(LC_NUMERIC, "German"))
        skip();

    char half[8];
    snprintf(half, sizeof half, "%.1f", 0.5);
    assert_string_equal(half, "0,5");

    check_writing();
    check_reading();
}

/* Microsoft's printf() rounds ties up, stops after 17 digits, and writes three digits of exponent. */
TEST(numbers_are_rounded_alike_on_every_system)
{
    Buffer text = {0};
    pp_append_format(&text, "%.0f %.2f %.2f %.20f %g", 2.5, 0.125, 1.005, 0.1, 1e-7);
    assert_string_equal(buffer_text(&text), "2 0.12 1.00 0.10000000000000000555 1e-07");
    pp_buffer_free(&text);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(numbers_have_a_point),
        cmocka_unit_test_teardown(numbers_have_a_point_where_the_locale_has_a_comma, restore_locale),
        cmocka_unit_test(numbers_are_rounded_alike_on_every_system),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
