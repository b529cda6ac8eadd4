#include "instrument/organ/layout.h"

#include "base/text.h"

enum { MOST_MANUALS = 16 };

/* A manual has a count, such as NumberOfStops, and as many keys, such as Stop001, with the numbers of sections. */
static void note_listed(const Ini *ini, const char *manual, const char *count_key, const char *word, bool *is_listed)
{
    const int64_t count = pp_ini_integer_or(pp_ini_find(ini, manual, count_key), 0);
    for (unsigned i = 1; i <= MIN(count, MOST_NUMBERED); i++) {
        const int64_t number = pp_ini_integer_or(pp_ini_find(ini, manual, pp_numbered_name(word, i, "").text), 0);
        if (number >= 1 && number <= MOST_NUMBERED)
            is_listed[number] = true;
    }
}

void pp_find_layout(Layout *layout, const Ini *ini)
{
    const IniEntry *manuals = pp_ini_find(ini, "Organ", "NumberOfManuals");
    *layout = (Layout){.ini = ini, .is_whole_organ = has_value(manuals)};
    layout->has_new_panels = has_value(pp_ini_find(ini, "Panel000", "NumberOfGUIElements"));

    const bool has_pedals = pp_ini_flag_or(pp_ini_find(ini, "Organ", "HasPedals"), true);
    const int64_t count = pp_ini_integer_or(manuals, MOST_MANUALS);
    layout->first_manual = has_pedals ? 0 : 1;
    layout->last_manual = (unsigned)MAX(0, MIN(count, MOST_MANUALS));

    for (unsigned number = layout->first_manual; number <= layout->last_manual; number++) {
        const Name manual = pp_numbered_name("Manual", number, "");
        note_listed(ini, manual.text, "NumberOfStops", "Stop", layout->is_stop_listed);
        note_listed(ini, manual.text, "NumberOfCouplers", "Coupler", layout->is_coupler_listed);
        note_listed(ini, manual.text, "NumberOfDivisionals", "Divisional", layout->is_divisional_listed);
    }
}

static bool is_counted(const Layout *layout, const Numbered *item, const char *section, const char *count_key)
{
    const int64_t if_absent = layout->is_whole_organ ? 0 : MOST_NUMBERED;
    const int64_t count = pp_ini_integer_or(pp_ini_find(layout->ini, section, count_key), if_absent);
    return item->number >= 1 && item->number <= count;
}

const char *pp_why_unread(const Layout *layout, const char *section)
{
    Numbered item;
    const bool is_rank = pp_is_numbered(section, "Rank", &item);
    if (!is_rank && !pp_is_numbered(section, "Stop", &item))
        return NULL;
    if (!item.is_regular)
        return "its number does not have three digits";
    if (is_rank)
        return is_counted(layout, &item, "Organ", "NumberOfRanks") ? NULL : "it is beyond NumberOfRanks";
    if (layout->is_whole_organ && !layout->is_stop_listed[item.number])
        return "no manual lists it";
    return NULL;
}

/* `rest` follows the panel's number in a name such as "Panel001Image002". The main panel is number 0. */
static bool is_drawn_on_panel(const Layout *layout, const Numbered *panel, const char *rest)
{
    if (panel->number > 0 && !is_counted(layout, panel, "Organ", "NumberOfPanels"))
        return false;

    Numbered part;
    if (pp_is_numbered(rest, "Image", &part))
        return is_counted(layout, &part, panel->name.text, "NumberOfImages");
    if (pp_is_numbered(rest, "Element", &part))
        return is_counted(layout, &part, panel->name.text, "NumberOfGUIElements");
    if (pp_is_numbered(rest, "Label", &part))
        return is_counted(layout, &part, panel->name.text, "NumberOfLabels");
    return true;
}

static bool is_listed(const Layout *layout, const Numbered *item, const bool *list)
{
    return !layout->is_whole_organ || (item->is_regular && list[item->number]);
}

/* Whether the section is one of the organ's keyboards, buttons or pedals. */
static bool is_control(const Layout *layout, const char *section)
{
    static const struct {
        const char *word, *count_key;
    } counted[] = {
        {"Switch", "NumberOfSwitches"},
        {"Enclosure", "NumberOfEnclosures"},
        {"Tremulant", "NumberOfTremulants"},
        {"General", "NumberOfGenerals"},
        {"DivisionalCoupler", "NumberOfDivisionalCouplers"},
        {"ReversiblePiston", "NumberOfReversiblePistons"},
    };

    Numbered item;
    for (size_t i = 0; i < COUNT_OF(counted); i++)
        if (pp_is_numbered(section, counted[i].word, &item))
            return is_counted(layout, &item, "Organ", counted[i].count_key);

    if (pp_is_numbered(section, "Manual", &item))
        return item.number >= layout->first_manual && item.number <= layout->last_manual;
    if (pp_is_numbered(section, "Stop", &item))
        return is_listed(layout, &item, layout->is_stop_listed);
    if (pp_is_numbered(section, "Coupler", &item))
        return is_listed(layout, &item, layout->is_coupler_listed);
    if (pp_is_numbered(section, "Divisional", &item))
        return is_listed(layout, &item, layout->is_divisional_listed);
    return false;
}

/* The rules are those of GrandOrgue's GOGUIPanel.cpp. */
bool pp_is_drawn(const Layout *layout, const char *section)
{
    Numbered item;
    const char *rest = section;
    if (pp_take_numbered(&rest, "Panel", &item))
        return is_drawn_on_panel(layout, &item, rest);

    if (pp_equal_folded(bytes_of(section), "Organ"))
        return true;
    if (is_control(layout, section))
        return pp_ini_flag_or(pp_ini_find(layout->ini, section, "Displayed"), !layout->has_new_panels);
    if (layout->has_new_panels)
        return false;

    if (pp_is_numbered(section, "Image", &item))
        return is_counted(layout, &item, "Organ", "NumberOfImages");
    if (pp_is_numbered(section, "Label", &item))
        return is_counted(layout, &item, "Organ", "NumberOfLabels");
    if (pp_is_numbered(section, "SetterElement", &item))
        return is_counted(layout, &item, "Organ", "NumberOfSetterElements");
    return false;
}
