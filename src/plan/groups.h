/* Which samples share a scale factor.
 *
 * A player has one gain for each pipe, so a pipe's files must be scaled alike, and a file that several pipes use ties
 * those pipes together. All numbers of files here are indices into the plan's files. */
#ifndef PP_PLAN_GROUPS_H
#define PP_PLAN_GROUPS_H

#include "base/list.h"

#include <stdint.h>

/* The samples that one gain governs. A loose file, or an SFZ's sample, is a pipe of its own. */
typedef struct {
    size_t first, count; /* in `pipe_files` */
} Pipe;

typedef struct {
    size_t first, count;           /* in `members` */
    size_t first_pipe, pipe_count; /* in `pipes`. Every sample of the group is in one of these at least. */
    uint64_t bytes;                /* of the sources that have an output */
} Group;

/* Every file is in one group, and most are alone in theirs. A group may hold files that planning has settled, such as
 * a missing release, and placeholders, whose level must not count. */
typedef struct {
    LIST(Group) list; /* in the order of their first files */
    size_t *members;  /* the files, group by group */
    size_t *group_of; /* for each file */
    Pipe *pipes;
    size_t *pipe_files;
} Groups;

static inline void groups_free(Groups *groups)
{
    free(groups->list.items);
    free(groups->members);
    free(groups->group_of);
    free(groups->pipes);
    free(groups->pipe_files);
}

#endif
