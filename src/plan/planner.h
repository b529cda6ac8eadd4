/* A plan while it is being made: what only the steps of build.c need, and the ways in which they change the plan. */
#ifndef PP_PLAN_PLANNER_H
#define PP_PLAN_PLANNER_H

#include "plan/plan.h"

/* The folder of an instrument: an input that holds a definition, or the highest that a definition's paths reach. */
typedef struct {
    Bytes folder;
    Player player;
    bool is_broken; /* a definition in it is not understood */
} Home;

typedef struct {
    Plan *plan;
    Bytes base;             /* the deepest folder that holds all there is to write; the output folder takes its place */
    const char *fixed_base; /* absolute; NULL unless the options give one, which then counts instead */
    LIST(Home) homes;
    Map by_home;
    Indices packages;       /* the files that are mounted */
    size_t given_packages;  /* the first of those, which the inputs hold */
    Block room;             /* for reading a sample */
    bool names_become_utf8; /* an organ names files whose own names are in Windows-1252, so no organ could load them */
} Planner;

void pp_planner_free(Planner *planner);

/* The pointer lasts until the next file is added. */
static inline File *file_at(const Planner *planner, size_t index)
{
    return &planner->plan->files.items[index];
}

/* Finds the file for a path, or adds it. One that is already in the plan keeps its kind. */
bool pp_planner_add(Planner *planner, const char *source, pipeprep_kind kind, size_t *index, Error *error);

/* The same for a file that is read at most. A new one is left out, with the warning if that is not NULL. */
bool pp_planner_add_unwritten(Planner *planner, const char *source, const char *warning, size_t *index, Error *error);

/* Records a fault in a file, which then has no output. A fatal fault is passed on instead. */
bool pp_planner_add_failed(Planner *planner, const char *source, pipeprep_kind kind, const Error *cause, Error *error);

/* Adds a package, and mounts it unless that has been done. If it cannot be read, `error` says why. */
bool pp_planner_add_package(Planner *planner, const char *source, size_t *index, Error *error);

/* The file of the package that an absolute path lies in, or NOT_FOUND. */
size_t pp_planner_package_of(const Planner *planner, const char *absolute);

/* Each of these borrows an absolute folder. */
bool pp_planner_widen_base(Planner *planner, Bytes folder, Error *error);
bool pp_planner_add_home(Planner *planner, Bytes folder, Player player, Error *error);

/* The deepest home above a path, or NULL. */
Home *pp_planner_home_of(const Planner *planner, Bytes path);

/* A clean absolute path that lasts as long as the plan. NULL when out of memory. */
const char *pp_planner_absolute(Planner *planner, const char *path);

/* The paths of the files in a folder that was not asked for, which may well not be listed. `wanted` is given each
 * name. The paths last as long as the plan. Free the list even if this fails. */
bool pp_planner_list_files(Planner *planner, Bytes folder, bool (*wanted)(const char *name), Strings *paths,
                           Error *error);

/* Reads the whole of a sample. Its bytes last until the next is read. */
bool pp_planner_read_sample(Planner *planner, size_t index, Bytes *content, Error *error);

/* Fails a file that planning could not read, since a guess about it could change the sound. False for a fatal fault. */
bool pp_reject_unread(File *file, const Error *error);

/* These two settle a file. */
void pp_leave_out(File *file);
void pp_reject(File *file, const Error *cause);

#endif
