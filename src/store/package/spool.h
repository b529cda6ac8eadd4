/* Workers finish in any order, but a package must be the same every time. So its files first go one after another
 * into a temporary, the spool, and are copied from there in the order of their names. */
#ifndef PP_STORE_PACKAGE_SPOOL_H
#define PP_STORE_PACKAGE_SPOOL_H

#include "os/output.h"
#include "store/store.h"

typedef struct {
    uint64_t start, size;
} Extent;

/* A zeroed Spool is closed and empty. Once it is open, any thread may use it. */
typedef struct {
    bool is_open;
    OutputFile file;
    Buffer path;

    Lock lock;
    uint64_t size;
    LIST(Extent) extents;
    Map by_name;
} Spool;

/* `package` is the path of the package, which lies in `folder`. It is borrowed. */
bool pp_spool_open(Spool *spool, const OutputFolder *folder, const char *package, Error *error);
void pp_spool_close(Spool *spool);

/* The delivery's path must last as long as the spool. */
bool pp_spool_put(Spool *spool, const Delivery *delivery, Error *error);

/* False if there is no file of that name. */
bool pp_spool_find(Spool *spool, const char *relative, Extent *extent);

#endif
