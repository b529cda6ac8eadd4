/* A plan is every file that a run reads or writes, worked out before any audio is touched.
 *
 * A fault in one file is recorded on its item, and the rest goes on. Planning itself fails only for a fault in the
 * whole: no memory, a cancelled run, or outputs that collide. */
#ifndef PP_SET_PLAN_H
#define PP_SET_PLAN_H

#include "files/tree.h"
#include "instrument/definition.h"
#include "plan/groups.h"
#include "sample/sample.h"

#include <pipeprep/batch.h>

/* What definitions ask of a sample. */
typedef struct {
    Place place; /* where it is first named */
    Loops loops;
    double least_scale;
    Indices instruments;
} Use;

typedef struct {
    const char *source;   /* as the user would write it, and as it is opened */
    const char *absolute; /* the same for any spelling */
    const char *relative; /* the output's path in the output folder; NULL if it has none */
    uint64_t bytes;
    FileId id;
    pipeprep_kind kind;
    Player player;
    Use *use;              /* NULL for a file that no definition names */
    Indices residents;     /* those that name its output */
    bool has_output;       /* false for a file that is only read, or is left out */
    bool is_elsewhere;     /* another shard's */
    bool is_unnamed_audio; /* lies in an instrument's folder, but no definition names it, so it is only copied */
    bool is_missing;       /* an input, or a sample that a definition names, that is not there */
    bool is_output;        /* found in the folder being verified: `source` is the output itself */

    /* The result. One thread at a time fills it, and setting `is_settled` hands it to the caller's thread. */
    atomic_bool is_settled;
    bool is_delivered;
    pipeprep_outcome outcome;
    pipeprep_status status;
    char *message;
    Warnings warnings;
    double scale;
    uint32_t frames, channels, rate;
    pipeprep_measurement *measurement;
    Sample *sample;
} File;

typedef struct {
    size_t item, settings_item; /* the latter is NOT_FOUND without a .cmb */
    Indices settings_items;     /* the .cmb files that hold this organ's gains */
    Indices samples;            /* the files whose scale it takes up, each once. Some may have failed in planning. */
    Indices copied_audio;       /* those that it names but that are only copied, such as wavetables; each once */
    const char **spellings;     /* for each reference, NULL if it is spelled as on disk, or else that spelling */
    Definition definition, settings;
    size_t *targets;    /* for each reference, its item, or NOT_FOUND */
    const char **paths; /* for each reference, NULL or a better spelling */
} Instrument;

/* A definition that was there before the run; see residents.h. */
typedef struct {
    const char *path;
    const char *relative; /* NULL outside the output folder */
    size_t successor;     /* the item that is written in its place, or NOT_FOUND */
    atomic_bool is_doubtful, is_set_aside;
} Resident;

typedef struct {
    const pipeprep_batch_options *options;
    Converter *converter;
    const atomic_bool *stop;
    bool needs_no_groups; /* each sample stands alone, as when loading into memory; `groups` stays empty */

    Tree tree;
    Arena arena;
    Buffer current_folder;
    LIST(File) files;
    Map by_absolute;
    LIST(Instrument) instruments;
    Groups groups;
    LIST(Resident) residents;
    Strings folders; /* those that were searched */
    Bytes base;
    bool output_is_among_sources; /* the output folder lies in a folder that was searched */
    bool names_become_utf8;       /* an organ names files whose own names are in Latin-1 */
} Plan;

void pp_plan_free(Plan *plan);

/* Finds or adds the item for a path, and returns its index; NOT_FOUND on failure. Adding moves the items. */
size_t pp_plan_item(Plan *plan, const char *source, pipeprep_kind kind, Error *error);

/* The index of a path's item, or NOT_FOUND. False when out of memory. */
bool pp_plan_find(const Plan *plan, const char *source, size_t *index, Error *error);

/* Widens the base to hold an absolute folder, which is borrowed. */
void pp_plan_widen(Plan *plan, Bytes folder);

/* The path of an item's output, as the user would write it. */
bool pp_output_path(const Plan *plan, const File *item, Buffer *path, Error *error);

Player pp_player_of_definition(const char *path);

Recipe pp_file_recipe(const Plan *plan, const File *item);

void pp_item_settle(File *item, pipeprep_outcome outcome);

/* Settles the item with a message, which says where a definition names it. */
void pp_item_reject(File *item, pipeprep_outcome outcome, const Error *cause);

static inline bool item_is_settled(const File *item)
{
    return atomic_load_explicit(&item->is_settled, memory_order_acquire);
}

static inline bool item_has_failed(const File *item)
{
    return item_is_settled(item) && item->status != PIPEPREP_OK;
}

/* Whether this run still has to deal with it. */
static inline bool item_is_due(const File *item, pipeprep_kind kind)
{
    return item->kind == kind && item->has_output && !item->is_elsewhere && !item_is_settled(item);
}

static inline bool file_has_failed(const File *file)
{
    return file->status != PIPEPREP_OK;
}

/* Whether planning left it for this run to write. */
static inline bool file_is_due(const File *file, pipeprep_kind kind)
{
    return file->kind == kind && file->has_output && !file->is_elsewhere && !file->is_settled;
}

/* Faults that end planning, rather than one file. */
static inline bool is_fatal(const Error *error)
{
    return error->status == PIPEPREP_ERROR_MEMORY || error->status == PIPEPREP_ERROR_CANCELLED ||
           error->status == PIPEPREP_ERROR_USAGE;
}

#endif
