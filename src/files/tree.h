/* The sources as one tree of files, in which an opened package is a folder. Only one thread at a time may read from
 * packages. */
#ifndef PP_SET_TREE_H
#define PP_SET_TREE_H

#include "files/package.h"

typedef struct {
    const char *path;
    Package *package;
} Mount;

typedef struct {
    LIST(Mount) mounts;
} Tree;

/* From now on `path`, which is borrowed, is a folder. */
bool pp_tree_mount(Tree *tree, const char *path, Error *error);
void pp_tree_free(Tree *tree);

/* The package that `path` lies in, or NULL. */
const Mount *pp_tree_mount_of(const Tree *tree, const char *path);

FileInfo pp_tree_info(const Tree *tree, const char *path);
bool pp_tree_list(const Tree *tree, const char *folder, Arena *arena, Strings *names, Error *error);

typedef struct {
    uint64_t size;
    InputFile plain;
    PackageFile *packed;
} TreeFile;

bool pp_tree_open(const Tree *tree, const char *path, TreeFile *file, Error *error);

/* Parts must be read in order. */
bool pp_tree_read(void *tree_file, uint64_t at, void *to, size_t size, Error *error);
void pp_tree_close(TreeFile *file);

/* All three steps, for a file of at most `limit` bytes. */
bool pp_tree_read_all(const Tree *tree, const char *path, size_t limit, Buffer *content, Error *error);

#endif
