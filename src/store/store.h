/* A store is where a run's outputs go: a folder, or a package. Each kind fills in a StoreKind, and kinds.c picks one.
 *
 * Files are named by their index in the plan, or by their path below the output. */
#ifndef PP_STORE_STORE_H
#define PP_STORE_STORE_H

#include "audio/stream.h"
#include "instrument/formats.h"
#include "os/thread.h"
#include "plan/plan.h"
#include "sample/recipe.h"
#include "store/record.h"

/* Whose file stands at an output's path. */
typedef enum {
    OWNER_NONE,       /* nothing is there */
    OWNER_UNEXAMINED, /* --force replaces whatever it is */
    OWNER_PIPEPREP,   /* and nobody has changed it */
    OWNER_EDITED,     /* pipeprep wrote it once; it has been edited or damaged since */
    OWNER_STRANGER
} Owner;

/* A fit is a hash of what a definition relies on in a sample; see record.h. These stand in for it where there is no
 * converted sample. */
enum { FIT_OF_NOTHING, FIT_OF_A_COPY, FIT_UNKNOWN };

/* One output on its way into the store. */
typedef struct {
    const char *relative;
    pipeprep_kind kind;
    uint64_t hash;  /* as the record has it; that of a copy is known once it has been produced */
    Owner owner;    /* of what it replaces */
    uint64_t stamp; /* of that file, from when its owner was found; see pp_file_stamp() */

    /* For audio. */
    uint64_t fit;          /* see record.h */
    bool replaces_remnant; /* the old file has proved to be the start of this very output */

    /* For a definition. */
    bool keeps_its_gains; /* each pipe has the scale that it had in the one before */

    /* Writes the whole file into the sink. NULL for a definition that is already in place. */
    bool (*produce)(void *context, Sink sink, Error *error);
    void *context;

    Warnings *warnings;
} Delivery;

/* A file in the store, open for reading. */
typedef struct {
    TreeFile file;
    uint64_t start, size; /* its part of `file` */
} StoreFile;

/* A warning about a file that is not one of the plan's. */
typedef struct {
    const char *path, *text;
} Notice;

typedef struct Store Store;

typedef struct {
    /* Makes every check that can be made before the work, and unless the run is dry, gets ready to write. */
    bool (*open)(Store *store, const Strings *also_read, Error *error);

    /* These four may run on any number of threads at once. */

    bool (*open_file)(Store *store, const char *relative, StoreFile *file, Error *error);

    /* Sets `is_taken` to whether anything stands in the way of a new file there. */
    bool (*look_for)(const Store *store, const char *relative, bool *is_taken, Error *error);

    /* Sets delivery->owner, and refuses a delivery that may not be made. The workspace is for reading the old file. */
    bool (*admit)(Store *store, Delivery *delivery, Workspace *workspace, Error *error);

    /* Makes a delivery that was admitted. The file appears whole, or not at all. */
    bool (*put)(Store *store, const Delivery *delivery, Error *error);

    /* For a store that other runs can reach, and otherwise NULL. See pp_store_freeze(). */
    bool (*freeze)(Store *store, Error *error);
    void (*thaw)(Store *store);
    bool (*save_record)(Store *store, Error *error);

    /* Follows every `open`, even one that failed. `is_whole` says that every output is in place. */
    bool (*close)(Store *store, bool is_whole, Error *error);
} StoreKind;

struct Store {
    const StoreKind *kind;
    void *state; /* the kind's own */
    const Plan *plan;
    const char *path; /* of the folder or the package, as the user wrote it */
    Tree tree;        /* through which its files are read */

    /* Workers take the lock to use the rest. */
    Lock lock;
    Record record;
    Record written; /* the samples and copies that this run has put or found in place */
    LIST(Notice) notices;
    Arena arena;
};

/* Whether a file is a definition that names samples, and not merely saved settings. */
static inline bool is_instrument(const char *path)
{
    const DefinitionFormat *format = pp_definition_format(path);
    return format && !format->is_settings;
}

/* A package's index can make an organ of a file with any name. Its entry shows that, by the samples that it needs. */
static inline bool entry_is_instrument(const RecordEntry *entry)
{
    if (pp_definition_format(entry->path))
        return is_instrument(entry->path);
    return entry->need_count > 0;
}

/* For a file that is known to be a definition or saved settings. */
static inline bool is_organ(const char *definition)
{
    const DefinitionFormat *format = pp_format_of_definition(definition);
    return format->player == PLAYER_GRANDORGUE && !format->is_settings;
}

/* Between these two no sample changes, so that definitions can be written for the samples that are there. No worker
 * may be running. */
bool pp_store_freeze(Store *store, Error *error);
void pp_store_thaw(Store *store);

/* While frozen: lets other runs see store->record. A dry run does nothing. */
bool pp_store_save_record(Store *store, Error *error);

/* The path of a file in the store, as the user would write it. */
bool pp_store_path(const Store *store, const char *relative, Buffer *path, Error *error);

/* Notes a sample or a copy for the record. */
bool pp_store_note(Store *store, const RecordEntry *entry, Error *error);
bool pp_store_note_sample(Store *store, const Delivery *sample, Error *error);

/* Moves the notes into the record. */
bool pp_store_record_notes(Store *store, Error *error);

bool pp_store_notify(Store *store, const char *relative, const char *text, Error *error);

#endif
