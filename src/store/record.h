/* The record: what pipeprep has written into an output folder or package. pipeprep(5) gives its format.
 *
 * It holds no times and no absolute paths, so the same outputs give the same record. Losing it loses no data: files
 * that only it could vouch for are then treated as someone else's. */
#ifndef PP_STORE_RECORD_H
#define PP_STORE_RECORD_H

#include "base/arena.h"
#include "base/list.h"
#include "base/map.h"
#include "os/output.h"

/* The first line holds a checksum of the rest, so it alone tells whether the record has changed. */
enum { RECORD_HEADING_SIZE = 35 };

enum { LARGEST_RECORD = 1 << 30 };

/* A definition's gains and positions are right only while each of its samples keeps its scale and its frames. A
 * sample's fit is a hash of those two. */
typedef struct {
    const char *path;
    uint64_t fit;
} Need;

typedef LIST(Need) Needs;

typedef struct {
    const char *path; /* below the output folder */
    bool is_sample;   /* a converted one, which carries its own checksum */
    uint64_t hash;    /* of a file's content. For a sample it names the scale group, and is 0 if there is none. */
    const Need *needs;
    size_t need_count;
    uint64_t gains; /* for an organ, a hash of the scale that each pipe's gain makes up for; otherwise 0 */
} RecordEntry;

/* A definition that names a sample, and what it needs of it. */
typedef struct {
    size_t entry;
    Need need;
    size_t next;
} Dependant;

typedef struct {
    RecordEntry entry;
    bool is_dropped;
    size_t next; /* with the same path */
} RecordSlot;

/* A zeroed Record is empty. While a definition is being replaced, its path has two entries. */
typedef struct {
    LIST(RecordSlot) slots;
    LIST(Dependant) dependants;
    Map slot_by_path, dependant_by_sample;
    Arena arena;
} Record;

/* Fills an empty record. A damaged text, or one of a later version, leaves it empty. False when out of memory. */
bool pp_record_parse(Record *record, Bytes text, Error *error);

/* Appends the text, in the order of the paths. An empty record has none. */
bool pp_record_format(const Record *record, Buffer *text, Error *error);

/* Adds a copy of the entry. It takes the place of one with the same path and hash. */
bool pp_record_add(Record *record, const RecordEntry *entry, Error *error);

/* Drops every entry for a path. */
void pp_record_drop(Record *record, const char *path);

/* The newest entry for a path; NULL if there is none. */
const RecordEntry *pp_record_find(const Record *record, const char *path);

/* Whether pipeprep wrote a file with this content there. */
bool pp_record_vouches(const Record *record, const char *path, uint64_t hash);

/* Whether there is an entry for this one's path, and each has its `gains`. */
bool pp_record_has_same_gains(const Record *record, const RecordEntry *entry);

/* The first definition that names a sample, in any letter case or Unicode composition, or NOT_FOUND. Follow `next`
 * for the others, and pass over those whose slot is dropped. False when out of memory. */
bool pp_record_dependants(const Record *record, const char *sample, size_t *first, Error *error);

void pp_record_free(Record *record);

#endif
