#include "files/package_id.h"

#include "base/text.h"
#include "os/input.h"

static bool hash_up_to(const InputFile *file, uint64_t end, const atomic_bool *stop, Sha1 *sha1, Error *error)
{
    while (sha1->length < end) {
        uint8_t piece[1 << 16];
        const size_t size = (size_t)MIN(end - sha1->length, sizeof piece);
        if (!pp_keep_going(stop, error))
            return false;
        if (!pp_input_read(file, sha1->length, piece, size, error))
            return false;
        pp_sha1_add(sha1, (Bytes){piece, size});
    }
    return true;
}

static bool hash_file(const InputFile *file, const atomic_bool *stop, PackageId *id, Error *error)
{
    Sha1 sha1 = pp_sha1_begin();
    if (!hash_up_to(file, (uint32_t)file->info.size, stop, &sha1, error))
        return false;
    pp_sha1_text(&sha1, id->start);

    if (!hash_up_to(file, file->info.size, stop, &sha1, error))
        return false;
    pp_sha1_text(&sha1, id->whole);
    return true;
}

bool pp_package_id(const char *path, const atomic_bool *stop, PackageId *id, Error *error)
{
    InputFile file;
    if (!pp_input_open(&file, path, error))
        return false;

    const bool ok = hash_file(&file, stop, id, error);
    pp_input_close(&file);
    return ok;
}

bool pp_package_id_is(const PackageId *id, const char *text)
{
    return pp_equal_folded(bytes_of(text), id->whole) || pp_equal_folded(bytes_of(text), id->start);
}
