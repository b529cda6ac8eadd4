/* The folder lock on a network file system. The linker's --wrap makes the scratch folder look like one. */
#include "os/lock.h"
#include "support/scratch.h"
#include "support/testing.h"

#include <fcntl.h>
#include <linux/magic.h>
#include <sys/file.h>
#include <sys/statfs.h>
#include <unistd.h>

static uint32_t file_system;

/* NOLINTBEGIN(bugprone-reserved-identifier): the linker chooses this name. */
int __wrap_fstatfs64(int descriptor, struct statfs *facts);

int __wrap_fstatfs64(int descriptor, struct statfs *facts)
{
    (void)descriptor;
    *facts = (struct statfs){.f_type = (__fsword_t)file_system};
    return 0;
}
/* NOLINTEND(bugprone-reserved-identifier) */

/* A server hears only of locks on files. */
static bool another_machine_must_wait(void)
{
    const int file = open("out/" FOLDER_LOCK_FILE, O_RDWR);
    if (file < 0)
        return false;

    const bool is_locked = flock(file, LOCK_SH | LOCK_NB) != 0;
    close(file);
    return is_locked;
}

TEST(the_lock_reaches_other_machines)
{
    static const uint32_t shared[] = {
        NFS_SUPER_MAGIC,
        V9FS_MAGIC,
#ifdef CIFS_SUPER_MAGIC /* not in older headers */
        CIFS_SUPER_MAGIC,
        SMB2_SUPER_MAGIC,
#endif
    };
    for (size_t i = 0; i < COUNT_OF(shared); i++) {
        file_system = shared[i];
        Error error;
        OutputFolder folder;
        assert_true(pp_output_folder_open(&folder, "out", false, &error));

        FolderLock lock;
        assert_true(pp_folder_lock(&lock, &folder, FOLDER_LOCK_EXCLUSIVE, NULL, &error));
        assert_true(another_machine_must_wait());
        pp_folder_unlock(&lock);
        assert_false(another_machine_must_wait());
        assert_true(pp_output_folder_close(&folder, &error));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {TEST_IN_SCRATCH(the_lock_reaches_other_machines)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
