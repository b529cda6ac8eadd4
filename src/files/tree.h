/* The sources as one tree of files, in which a mounted package is a folder. A zeroed Tree is the file system alone.
 * Once its packages are mounted, any number of threads may read from it, each with files of its own. */
#ifndef PP_FILES_TREE_H
#define PP_FILES_TREE_H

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

/* The same for a package that pipeprep wrote. GrandOrgue must be able to open it, so its headers are checked too. */
bool pp_tree_mount_output(Tree *tree, const char *path, Error *error);

void pp_tree_free(Tree *tree);

/* The package that `path` lies in, or NULL. Mounting another moves it. */
const Mount *pp_tree_mount_of(const Tree *tree, const char *path);

FileInfo pp_tree_info(const Tree *tree, const char *path);
bool pp_tree_list(const Tree *tree, const char *folder, Arena *arena, Strings *names, Error *error);

/* A zeroed TreeFile is closed. */
typedef struct {
    uint64_t size;
    bool is_plain; /* `plain` is open */
    InputFile plain;
    PackageFile *packed; /* NULL unless the file lies in a package */
} TreeFile;

bool pp_tree_open(const Tree *tree, const char *path, TreeFile *file, Error *error);

/* Reads exactly `size` bytes of a TreeFile, at any offset. Only in a compressed entry does the order matter, for speed.
 */
bool pp_tree_read(void *tree_file, uint64_t at, void *to, size_t size, Error *error);
void pp_tree_close(TreeFile *file);

/* All three steps, for a file of at most `limit` bytes. */
bool pp_tree_read_all(const Tree *tree, const char *path, size_t limit, Buffer *content, Error *error);

#endif
