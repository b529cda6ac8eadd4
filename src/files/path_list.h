/* Lists of paths, as shells, editors and Windows tools write them. */
#ifndef PP_FILES_PATH_LIST_H
#define PP_FILES_PATH_LIST_H

#include "base/buffer.h"

typedef struct {
    bool (*exists)(const char *path);
    bool (*add)(void *context, const char *path, Error *error);
    void *context;
} PathSink;

/* Each name is tried as it stands first, and tidied only if no such file exists. */
bool pp_path_list_parse(Bytes raw, bool null_separated, PathSink sink, Error *error);

#endif
