/* Writes a ZIP in the form that GrandOrgue takes for an .orgue: stored entries with UTF-8 names and no data
 * descriptors, and ZIP64 only in the fields that need it. It holds no times or owners, so the same entries in the same
 * order give the same bytes. libzip is not used because it seeks back in what it wrote, and wants every entry at once.
 *
 * One thread at a time may use a writer. After a failure it can only be freed. */
#ifndef PP_STORE_PACKAGE_WRITER_H
#define PP_STORE_PACKAGE_WRITER_H

#include "audio/stream.h"
#include "base/arena.h"
#include "base/map.h"

typedef struct {
    Sink sink;
    uint64_t written;    /* bytes so far */
    uint64_t entries;    /* so far */
    uint64_t zip64_from; /* the least size or offset that is stored in 64 bits */
    Buffer directory;    /* the central directory, which ends the file */
    Map names;
    Arena arena;
} PackageWriter;

/* Refuses a name for which GrandOrgue would refuse the whole package. Names are relative, with "/" between folders.
 * Adding an entry checks this too; call it to find out before any work. */
bool pp_package_check_name(const char *name, Error *error);

/* Free the writer whether or not it was finished. */
void pp_package_writer_begin(PackageWriter *writer, Sink sink);
void pp_package_writer_free(PackageWriter *writer);

bool pp_package_add_bytes(PackageWriter *writer, const char *name, Bytes content, Error *error);

/* Copies a file of `size` bytes, a piece at a time. Its checksum comes first in a ZIP, so a file above
 * PACKAGE_PIECE_SIZE is read twice, each time in order from offset 0. `stop` may be NULL. */
enum { PACKAGE_PIECE_SIZE = 4 << 20 };
bool pp_package_add_file(PackageWriter *writer, const char *name, ReadPart *read, void *file, uint64_t size,
                         const atomic_bool *stop, Error *error);

/* Writes the directory. The sink then has a whole package. */
bool pp_package_writer_finish(PackageWriter *writer, Error *error);

#endif
