/* Every file that a run reads, so that nothing is written over one, by any name. */
#ifndef PP_STORE_SOURCES_H
#define PP_STORE_SOURCES_H

#include "plan/plan.h"

typedef struct {
    const char *path;   /* of the file itself, where the source is a symlink to it */
    const char *folder; /* one of the index's `folders` */
    FileId id;
    uint64_t size;
    size_t next; /* with the same name, in any letter case */
} IndexedSource;

/* A zeroed value is empty. */
typedef struct {
    LIST(IndexedSource) list;
    Strings folders; /* each that holds a source, or was searched for one */
    Map by_name, by_id, folder_by_path;
    Arena arena;
} SourceIndex;

/* `also_read` are the lists and the tap file. */
bool pp_index_sources(SourceIndex *sources, const Plan *plan, const Strings *also_read, Error *error);

/* Refuses a path at which a source lies. `aliases`, from pp_subfolders_probe(), tells which folders need a probe; with
 * NULL, all do. */
bool pp_check_not_source(const SourceIndex *sources, const char *path, const Map *aliases, Error *error);

/* Whether the file at `path` is directly in one of the folders, however the path is spelled. */
bool pp_lies_in_any(const Strings *folders, const char *path, bool *is_among, Error *error);

void pp_source_index_free(SourceIndex *sources);

#endif
