/* The forms are those of GrandOrgue's GOConfigReader.cpp. */
#include "instrument/organ/values.h"

#include "base/text.h"
#include "instrument/text_file.h"

static bool is_within(double number, const ValueRule *rule)
{
    return number >= rule->least && number <= rule->most;
}

static bool is_accepted(const IniEntry *entry, const ValueRule *rule)
{
    if (rule->type == FILE_NAME || !has_value(entry))
        return true;

    if (rule->type == YES_OR_NO) {
        const int first = to_lower(entry->value.data[0]);
        return first == 'y' || first == 'n';
    }

    if (rule->type == WHOLE_NUMBER) {
        int64_t number;
        if (!pp_ini_integer(entry, &number))
            return false;
        return is_within((double)number, rule);
    }

    /* The latest version makes what it can of any text. */
    double number;
    if (!pp_parse_number(entry->value, &number))
        return true;
    return is_within(number, rule);
}

static Bytes after_digits(Bytes text)
{
    while (text.size && is_digit(text.data[0]))
        text = bytes_from(text, 1);
    return text;
}

/* Digits, perhaps with a minus before them and a fraction after them. */
static bool is_plain_decimal(Bytes value)
{
    if (bytes_have(value, 0, "-"))
        value = bytes_from(value, 1);

    Bytes rest = after_digits(value);
    if (rest.size == value.size)
        return false;
    if (bytes_have(rest, 0, ".") || bytes_have(rest, 0, ","))
        rest = after_digits(bytes_from(rest, 1));
    return rest.size == 0;
}

/* NULL if old versions accept the form too. */
static const char *fault_of_form(const IniEntry *entry, ValueType type)
{
    const bool needs_value = type == DECIMAL_NUMBER || type == YES_OR_NO;
    if (!has_value(entry))
        return needs_value ? "an empty value" : NULL;
    if (pp_ini_blanks_before(entry) > 0)
        return "a blank after the '='";

    const bool is_read_to_its_end = type == DECIMAL_NUMBER || type == FILE_NAME;
    if (is_read_to_its_end && pp_ini_blanks_after(entry) > 0)
        return "a tab at its end";
    if (type == DECIMAL_NUMBER && !is_plain_decimal(entry->value))
        return "a number that is not written like 3, 0.5 or -10";
    return NULL;
}

/* NULL when out of memory. */
static const char *describe_need(Arena *arena, const IniEntry *entry, const ValueRule *rule)
{
    if (rule->type == YES_OR_NO)
        return pp_arena_format(arena, "'%.*s' needs Y or N", SHOWN(entry->line));
    if (rule->most < rule->least)
        return pp_arena_format(arena, "'%.*s' refers to something of which there is none", SHOWN(entry->line));
    return pp_arena_format(arena, "'%.*s' needs a number from %d to %d", SHOWN(entry->line), rule->least, rule->most);
}

bool pp_check_value(const OrganReader *reader, const IniEntry *entry, const ValueRule *rule)
{
    Definition *organ = reader->definition;
    if (!entry || entry->is_rejected)
        return true;

    if (!is_accepted(entry, rule)) {
        const char *message = describe_need(&organ->arena, entry, rule);
        return pp_object(organ, (Objection){rule->kind, entry->place, message}, reader->error);
    }

    const char *fault = fault_of_form(entry, rule->type);
    if (!fault)
        return true;

    const char *effect =
        rule->type == FILE_NAME ? "GrandOrgue may take for part of the name" : "stops the load in an older GrandOrgue";
    const char *message =
        pp_arena_format(&organ->arena, "'%.*s' has %s, which %s", SHOWN(pp_trim(entry->line)), fault, effect);
    return pp_object(organ, (Objection){OBJECTION_OF_OLD_VERSIONS, entry->place, message}, reader->error);
}

bool pp_check_values(const OrganReader *reader, const char *section, const char *prefix, const ValueRule *rules,
                     size_t count)
{
    for (size_t i = 0; i < count; i++) {
        const Name key = pp_joined_name(prefix, rules[i].key);
        if (!pp_check_value(reader, pp_ini_find(&reader->ini, section, key.text), &rules[i]))
            return false;
    }
    return true;
}
