#include "instrument/organ/layout.h"

enum { MOST_MANUALS = 16 };

static void note_stops_of(Layout *layout, const char *manual)
{
    const int64_t count = pp_ini_integer_or(pp_ini_find(layout->ini, manual, "NumberOfStops"), 0);
    for (unsigned i = 1; i <= MIN(count, MOST_NUMBERED); i++) {
        const int64_t stop =
            pp_ini_integer_or(pp_ini_find(layout->ini, manual, pp_numbered_name("Stop", i, "").text), 0);
        if (stop >= 1 && stop <= MOST_NUMBERED)
            layout->is_stop_listed[stop] = true;
    }
}

void pp_find_layout(Layout *layout, const Ini *ini)
{
    const IniEntry *manuals = pp_ini_find(ini, "Organ", "NumberOfManuals");
    *layout = (Layout){.ini = ini, .is_whole_organ = has_value(manuals)};

    /* The pedals are manual 0. */
    const bool has_pedals = pp_ini_flag_or(pp_ini_find(ini, "Organ", "HasPedals"), true);
    const int64_t last = MIN(pp_ini_integer_or(manuals, MOST_MANUALS), MOST_MANUALS);
    for (unsigned manual = has_pedals ? 0 : 1; manual <= last; manual++)
        note_stops_of(layout, pp_numbered_name("Manual", manual, "").text);
}

static bool is_counted(const Layout *layout, const Numbered *item, const char *section, const char *count_key)
{
    const int64_t if_absent = layout->is_whole_organ ? 0 : MOST_NUMBERED;
    const int64_t count = pp_ini_integer_or(pp_ini_find(layout->ini, section, count_key), if_absent);
    return item->number >= 1 && item->number <= count;
}

/* `rest` follows the panel's number in a name such as "Panel001Image002". The main panel is number 0. */
static const char *why_panel_is_unread(const Layout *layout, const Numbered *panel, const char *rest)
{
    if (panel->number > 0 && !is_counted(layout, panel, "Organ", "NumberOfPanels"))
        return "it is beyond NumberOfPanels";

    Numbered part;
    if (pp_is_numbered(rest, "Image", &part) && !is_counted(layout, &part, panel->name.text, "NumberOfImages"))
        return "it is beyond its panel's NumberOfImages";
    if (pp_is_numbered(rest, "Element", &part) && !is_counted(layout, &part, panel->name.text, "NumberOfGUIElements"))
        return "it is beyond its panel's NumberOfGUIElements";
    return NULL;
}

const char *pp_why_unread(const Layout *layout, const char *section)
{
    Numbered item;
    if (pp_take_numbered(&section, "Panel", &item))
        return why_panel_is_unread(layout, &item, section);

    if (pp_is_numbered(section, "Image", &item))
        return is_counted(layout, &item, "Organ", "NumberOfImages") ? NULL : "it is beyond NumberOfImages";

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
