/* For the program, in place of libraries_linked.c. The build gives the paths at which it found the libraries. */
#include "os/libraries.h"

#include "base/path.h"

#include <dlfcn.h>
#include <pthread.h>

#define NAME_OF(prefix, name) #prefix #name,

SndfileCalls pp_sf;
ZipCalls pp_zip;

static pthread_mutex_t loading = PTHREAD_MUTEX_INITIALIZER;

/* `table` has a pointer for each name, in the same order. */
static bool load(const char *path, const char *const *names, void *table, bool *is_loaded, Error *error)
{
    pthread_mutex_lock(&loading);
    if (!*is_loaded) {
        void *library = dlopen(pp_path_name(path), RTLD_LAZY);
        library = library ? library : dlopen(path, RTLD_LAZY);
        void *address = library;
        for (size_t i = 0; address && names[i]; i++) {
            address = dlsym(library, names[i]);
            memcpy((void **)table + i, &address, sizeof address);
        }
        *is_loaded =
            address || FAIL(error, PIPEPREP_ERROR_FILE, "a library that it needs is not usable: %s", dlerror());
    }
    const bool ok = *is_loaded;
    pthread_mutex_unlock(&loading);
    return ok;
}

bool pp_load_sndfile(Error *error)
{
    static bool is_loaded;
    return load(SNDFILE_PATH, (const char *const[]){SNDFILE_CALLS(NAME_OF) NULL}, &pp_sf, &is_loaded, error);
}

bool pp_load_zip(Error *error)
{
    static bool is_loaded;
    return load(LIBZIP_PATH, (const char *const[]){ZIP_CALLS(NAME_OF) NULL}, &pp_zip, &is_loaded, error);
}
