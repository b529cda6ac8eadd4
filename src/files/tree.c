#include "files/tree.h"

#include "base/path.h"

bool pp_tree_mount(Tree *tree, const char *path, Error *error)
{
    Package *package = pp_package_open(path, error);
    if (package && (PUSH(tree->mounts, (Mount){path, package}) || FAIL_MEMORY(error)))
        return true;
    pp_package_close(package);
    return false;
}

void pp_tree_free(Tree *tree)
{
    for (size_t i = 0; i < tree->mounts.count; i++)
        pp_package_close(tree->mounts.items[i].package);
    free(tree->mounts.items);
    *tree = (Tree){0};
}

static const char *name_within(const Mount *mount, const char *path)
{
    return pp_path_below(path, bytes_of(mount->path));
}

const Mount *pp_tree_mount_of(const Tree *tree, const char *path)
{
    for (size_t i = 0; i < tree->mounts.count; i++)
        if (name_within(&tree->mounts.items[i], path))
            return &tree->mounts.items[i];
    return NULL;
}

FileInfo pp_tree_info(const Tree *tree, const char *path)
{
    const Mount *mount = pp_tree_mount_of(tree, path);
    return mount ? pp_package_info(mount->package, name_within(mount, path)) : pp_file_info(path);
}

bool pp_tree_list(const Tree *tree, const char *folder, Arena *arena, Strings *names, Error *error)
{
    const Mount *mount = pp_tree_mount_of(tree, folder);
    return mount ? pp_package_list(mount->package, name_within(mount, folder), names, error)
                 : pp_list_folder(folder, arena, names, error);
}

bool pp_tree_open(const Tree *tree, const char *path, TreeFile *file, Error *error)
{
    const Mount *mount = pp_tree_mount_of(tree, path);
    *file = (TreeFile){.plain.descriptor = -1};
    if (mount) {
        file->size = pp_tree_info(tree, path).size;
        file->packed = pp_package_file_open(mount->package, name_within(mount, path), error);
        return file->packed != NULL;
    }
    if (!pp_input_open(&file->plain, path, error))
        return false;
    file->size = file->plain.info.size;
    return true;
}

bool pp_tree_read(void *tree_file, uint64_t at, void *to, size_t size, Error *error)
{
    const TreeFile *file = tree_file;
    return file->packed ? pp_package_file_read(file->packed, to, size, at + size == file->size, error)
                        : pp_input_read(&file->plain, at, to, size, error);
}

void pp_tree_close(TreeFile *file)
{
    if (file->packed)
        pp_package_file_close(file->packed);
    pp_input_close(&file->plain);
}

bool pp_tree_read_all(const Tree *tree, const char *path, size_t limit, Buffer *content, Error *error)
{
    TreeFile file;
    if (!pp_tree_open(tree, path, &file, error))
        return false;
    bool ok = file.size <= limit || FAIL_LIMIT(error, "larger than the limit of %zu MiB", limit >> 20);
    uint8_t *room = ok ? pp_buffer_extend(content, (size_t)file.size) : NULL;
    ok = ok && buffer_ok(content, error) && pp_tree_read(&file, 0, room, (size_t)file.size, error);
    pp_tree_close(&file);
    return ok;
}
