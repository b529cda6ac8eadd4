#include "files/tree.h"

#include "base/path.h"

/* Takes over `package`. */
static bool add_mount(Tree *tree, const char *path, Package *package, Error *error)
{
    if (PUSH(tree->mounts, (Mount){path, package}))
        return true;

    pp_package_close(package);
    return FAIL_MEMORY(error);
}

bool pp_tree_mount(Tree *tree, const char *path, Error *error)
{
    Package *package = pp_package_open(path, error);
    if (!package)
        return false;
    return add_mount(tree, path, package, error);
}

bool pp_tree_mount_output(Tree *tree, const char *path, Error *error)
{
    Package *package = pp_package_open(path, error);
    if (!package)
        return false;
    if (pp_package_check_headers(package, error))
        return add_mount(tree, path, package, error);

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
    if (mount)
        return pp_package_list(mount->package, name_within(mount, folder), names, error);
    return pp_list_folder(folder, arena, names, error);
}

bool pp_tree_open(const Tree *tree, const char *path, TreeFile *file, Error *error)
{
    *file = (TreeFile){0};
    const Mount *mount = pp_tree_mount_of(tree, path);
    if (mount) {
        file->size = pp_package_info(mount->package, name_within(mount, path)).size;
        file->packed = pp_package_file_open(mount->package, name_within(mount, path), error);
        return file->packed != NULL;
    }

    if (!pp_input_open(&file->plain, path, error))
        return false;
    file->is_plain = true;
    file->size = file->plain.info.size;
    return true;
}

bool pp_tree_read(void *tree_file, uint64_t at, void *to, size_t size, Error *error)
{
    const TreeFile *file = tree_file;
    if (file->packed)
        return pp_package_file_read_at(file->packed, at, to, size, error);
    return pp_input_read(&file->plain, at, to, size, error);
}

void pp_tree_close(TreeFile *file)
{
    if (file->packed)
        pp_package_file_close(file->packed);
    if (file->is_plain)
        pp_input_close(&file->plain);
    file->packed = NULL;
    file->is_plain = false;
}

static bool read_whole(TreeFile *file, size_t limit, Buffer *content, Error *error)
{
    if (file->size > limit)
        return FAIL_LIMIT(error, "larger than the limit of %zu MiB", limit >> 20);

    uint8_t *room = pp_buffer_extend(content, (size_t)file->size);
    if (!buffer_ok(content, error))
        return false;
    return pp_tree_read(file, 0, room, (size_t)file->size, error);
}

bool pp_tree_read_all(const Tree *tree, const char *path, size_t limit, Buffer *content, Error *error)
{
    TreeFile file;
    if (!pp_tree_open(tree, path, &file, error))
        return false;

    const bool ok = read_whole(&file, limit, content, error);
    pp_tree_close(&file);
    return ok;
}
