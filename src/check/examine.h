/* Examines one audio file, for each of the ways in which definitions play it. */
#ifndef PP_CHECK_EXAMINE_H
#define PP_CHECK_EXAMINE_H

#include "check/section.h"
#include "sample/recipe.h"

/* A line of a definition that has the player load the file. */
typedef struct {
    const Definition *definition;
    const Reference *reference;
    size_t attack, release; /* what it loads, in the examination's `sections`; or NOT_FOUND */
} Mention;

/* It starts zeroed but for its first three fields. A loose file has no mentions. */
typedef struct {
    const char *path;
    LIST(Mention *) mentions;
    bool is_wanted; /* it is to be read and examined */

    Findings findings;
    bool is_checked_as_copy; /* by copied_audio.h, in place of being examined */
    bool is_read;            /* all that follows is known */
    bool is_converted;       /* it is an output of pipeprep */
    size_t loops;            /* that were listened to */

    /* Only where an organ plays the file. */
    LIST(Section) sections;
    bool loops_in_organ; /* GrandOrgue finds a loop in it */
    Tag tag;             /* as far as a scale depends on it: flags, peak, level and rate */
    uint32_t lower_rate; /* that --rate auto would choose */
} Examination;

/* Whatever is wrong with the file becomes a finding. This fails only when out of memory or cancelled. */
bool pp_examine(const Recipe *recipe, Workspace *workspace, Bytes file, Examination *examination, Error *error);

/* For a file that could not be read. */
void pp_examination_fail(Examination *examination, const char *cause);

/* For a file that we do not decode. Adds a finding, and returns true, if it is Ogg or MP3 and an organ names it. */
bool pp_refuse_if_lossy(Examination *examination);

void pp_examination_free(Examination *examination);

#endif
