/* What the parts of the folder store share. */
#ifndef PP_STORE_FOLDER_STATE_H
#define PP_STORE_FOLDER_STATE_H

#include "os/lock.h"
#include "store/folder/subfolders.h"
#include "store/store.h"

/* A definition that this run has taken out of use. */
typedef struct {
    const char *relative, *moved_to;
    bool is_replaced;
} Aside;

typedef struct {
    Store *store;
    Subfolders subfolders;
    Record residents;   /* definitions that the record does not know; see residents.h */
    Strings unreadable; /* those of them in the folder that cannot be parsed */
    atomic_bool has_replaced_sample;
    OutputFolder output;
    bool is_open;

    /* Under the store's lock. */
    uint8_t heading[RECORD_HEADING_SIZE]; /* of the record, as it was last read or written */
    bool has_warned_of_locks;

    /* Whoever has the folder to itself holds `turn` too, which keeps workers apart even where locks do not work. */
    Lock turn;
    FolderLock lock;
    LIST(Aside) asides;
    Strings doubted; /* the residents that have been warned of */
    Arena arena;
} Folder;

#endif
