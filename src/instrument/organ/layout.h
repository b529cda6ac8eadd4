/* Which sections of a definition GrandOrgue reads. It starts at [Organ], and follows the counts and lists from there.
 *
 * A text with no NumberOfManuals is only a part of an organ, and the rest may yet be added. In such a text a count
 * that is absent rules nothing out. */
#ifndef PP_INSTRUMENT_ORGAN_LAYOUT_H
#define PP_INSTRUMENT_ORGAN_LAYOUT_H

#include "instrument/organ/reader.h"

enum { MOST_NUMBERED = 999 };

typedef struct {
    const Ini *ini;
    bool is_whole_organ;
    bool has_new_panels;                /* the main panel is [Panel000], and no longer part of [Organ] */
    unsigned first_manual, last_manual; /* the pedals are manual 0 */

    /* By some manual. */
    bool is_stop_listed[MOST_NUMBERED + 1];
    bool is_coupler_listed[MOST_NUMBERED + 1];
    bool is_divisional_listed[MOST_NUMBERED + 1];
} Layout;

void pp_find_layout(Layout *layout, const Ini *ini);

/* Why GrandOrgue never reads the pipes of a rank or stop, or NULL if it may. */
const char *pp_why_unread(const Layout *layout, const char *section);

/* Whether GrandOrgue may draw what a section describes, and so load its pictures. */
bool pp_is_drawn(const Layout *layout, const char *section);

#endif
