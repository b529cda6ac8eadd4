/* A plan is every file that a run reads or writes, worked out before any audio is converted. build.h makes one, and
 * afterwards it does not change. Files and instruments refer to each other by their indices in it.
 *
 * A fault in one file is recorded on that file, and the rest goes on. Planning itself fails only for a fault in the
 * whole: no memory, a cancelled run, or outputs that collide. */
#ifndef PP_PLAN_PLAN_H
#define PP_PLAN_PLAN_H

#include "files/tree.h"
#include "instrument/definition.h"
#include "plan/groups.h"
#include "sample/recipe.h"

#include <pipeprep/batch.h>

/* What definitions ask of a sample. */
typedef struct {
    Place place; /* where it is first named */
    Usage usage;
    double least_scale; /* the smallest that every gain which governs it can take up */
    double most_scale;  /* the largest; infinite where nothing limits it */
    Indices instruments;
    bool must_state_key; /* a region takes its key from the file, and the output would give another than `key` */
    int key;
} Use;

typedef struct {
    const char *source;   /* as the user would write it, and as it is opened */
    const char *absolute; /* the same for any spelling */
    const char *layout;   /* places its output: `absolute`, unless its instrument sees it elsewhere through a link */
    const char *relative; /* the output's path in the output folder; NULL if it has none */
    uint64_t bytes;
    FileId id;
    pipeprep_kind kind; /* a sample is converted, a definition is rewritten, and any other file is copied */
    Player player;
    Use *use; /* NULL unless a definition names it as a sample, or as audio to be copied */

    bool has_output;       /* false for a file that is only read, or is left out */
    bool is_elsewhere;     /* another shard's */
    bool is_unnamed_audio; /* lies in an instrument's folder, but no definition names it, so it is only copied */
    bool is_missing;       /* an input, or a sample that a definition names, that is not there */

    /* What planning found. A settled file has failed or is left out, and a run only reports it. */
    bool is_settled;
    pipeprep_outcome outcome;
    pipeprep_status status;
    char *message; /* NULL if `status` is PIPEPREP_OK, or there was no memory for it */
    Warnings warnings;
} File;

/* Audio that no definition names, or that one names but that cannot be converted, such as a wavetable or an Ogg. */
static inline bool file_is_copied_audio(const File *file)
{
    return file->is_unnamed_audio || (file->kind == PIPEPREP_KIND_OTHER && file->use);
}

/* A definition, joined to the files that it names. If its own file is settled, only `item` may be used. */
typedef struct {
    size_t item; /* the definition's file */
    Definition definition;

    Indices settings_items;    /* the .cmb files that hold this organ's gains */
    LIST(Definition) settings; /* one for each of those */

    Indices parts;        /* the files that an SFZ includes, and the banks that gave it variables; each once */
    Indices samples;      /* the files whose scale it takes up, each once. Some may have failed in planning. */
    Indices copied_audio; /* those that it names but that are only copied, such as wavetables; each once */

    /* One of each for every reference. */
    size_t *targets;        /* its file, or NOT_FOUND for one that is missing and not needed */
    const char **spellings; /* NULL if it is spelled as on disk, or else that spelling */
    const char **paths;     /* NULL if it leads to the output as it stands, or else the path that does */
} Instrument;

typedef struct {
    /* Set by the caller. */
    const pipeprep_batch_options *options;
    Converter *converter;
    const atomic_bool *stop;
    bool is_for_check;      /* a bad value does not fail its organ, which then cannot be rewritten */
    pipeprep_format format; /* of the outputs */
    bool needs_no_groups;   /* `groups` stays empty. With no output either, unnamed audio counts as samples. */
    bool takes_definitions; /* every input is one, whatever its name */
    FileId piped_list;      /* the file on standard input, if a list was read from it; it has no path */

    LIST(File) files;
    LIST(Instrument) instruments;
    Groups groups;
    Strings folders;              /* every folder that was searched, apart from those in packages */
    bool output_is_among_sources; /* the output folder lies in one of those */
    const char *title;            /* for a package as the output: from a source's index, or NULL */

    Tree tree; /* open sources through this */
    Buffer current_folder;
    Map by_absolute;
    Arena arena;
} Plan;

void pp_plan_free(Plan *plan);

/* The index of a path's file, or NOT_FOUND. False when out of memory or cancelled. */
bool pp_plan_find(const Plan *plan, const char *source, size_t *index, Error *error);

/* The path of a file's output, as the user would write it. */
bool pp_output_path(const Plan *plan, const File *file, Buffer *path, Error *error);

/* One with no known extension was listed by a package's index, and so is an organ. */
const struct DefinitionFormat *pp_format_of_definition(const char *path);
Player pp_player_of_definition(const char *path);

Recipe pp_file_recipe(const Plan *plan, const File *file);

/* The cause, and where a definition names the file. Release it with free(); NULL when out of memory. */
char *pp_describe_fault(const File *file, const Error *cause);

static inline bool file_has_failed(const File *file)
{
    return file->status != PIPEPREP_OK;
}

/* Whether planning left it for this run to write. */
static inline bool file_is_due(const File *file, pipeprep_kind kind)
{
    return file->kind == kind && file->has_output && !file->is_elsewhere && !file->is_settled;
}

/* Faults that end a run, rather than one file. */
static inline bool is_fatal(const Error *error)
{
    return error->status == PIPEPREP_ERROR_MEMORY || error->status == PIPEPREP_ERROR_CANCELLED ||
           error->status == PIPEPREP_ERROR_USAGE;
}

#endif
