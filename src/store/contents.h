/* Reading what is in a store. Each file is named by its path below the output. */
#ifndef PP_STORE_CONTENTS_H
#define PP_STORE_CONTENTS_H

#include "store/store.h"

/* The `open_file` of a store whose files are all in its tree. */
bool pp_contents_open_in_tree(Store *store, const char *relative, StoreFile *file, Error *error);

/* A ReadPart for a StoreFile. */
bool pp_contents_read(void *store_file, uint64_t at, void *to, size_t size, Error *error);
void pp_contents_close(StoreFile *file);

/* Whether anything has that name, even a symlink that leads nowhere. False when out of memory. */
bool pp_contents_exists(const Store *store, const char *relative, bool *is_there, Error *error);

/* The path that a sample has in the other --format. NULL when out of memory. */
const char *pp_in_other_format(Arena *arena, const char *sample);

/* Reads a whole sample into `room`. */
bool pp_contents_load(Store *store, const char *relative, Block *room, Bytes *file, Error *error);

/* Fills an empty record from the store's. It stays empty if there is none. */
bool pp_contents_record(Store *store, Record *record, Error *error);

/* The same, from a record that is already open. */
bool pp_contents_read_record(StoreFile *file, Record *record, Error *error);

/* A number that changes when the file at `path` is edited or replaced. It is 0 if the file cannot be opened. */
uint64_t pp_file_stamp(const char *path);

/* The hash that the record keeps of a file: of bytes in memory, and of any file. */
uint64_t pp_content_hash(Bytes content);
bool pp_hash_file(ReadPart *read, void *file, uint64_t size, const atomic_bool *stop, uint64_t *hash, Error *error);

typedef struct {
    bool is_there; /* and could be read */
    uint64_t hash;
} FoundHash;

/* For these three, a file that cannot be opened, or is damaged in its package, is no error and matches nothing. */
bool pp_contents_hash(Store *store, const char *relative, FoundHash *found, Error *error);
bool pp_contents_match(Store *store, const char *relative, uint64_t hash, bool *matches, Error *error);

/* Whether the file has bytes that pipeprep wrote under the name `written_as`. */
bool pp_contents_are_recorded(Store *store, const char *relative, const char *written_as, bool *is_recorded,
                              Error *error);

/* Reads a sample's tag, and checks nothing else. `map` may be NULL; otherwise free it after success. */
bool pp_contents_tag(Store *store, const char *relative, Tag *tag, FrameMap *map, Error *error);

/* A sample's fit (see record.h) is made of its scale and a hash of its frame map. */
uint64_t pp_map_hash(const FrameMap *map);
uint64_t pp_fit(const Tag *tag, double scale, uint64_t map_hash);

/* The fit of whatever is there. False only for a fault of the whole run. */
bool pp_contents_fit(Store *store, const char *relative, uint64_t *fit, Error *error);

/* Only a whole sample with another fit counts against a need; one that is missing or damaged does not. */
bool pp_contents_meet(Store *store, const Need *need, bool *is_met, Error *error);

#endif
