#include "os/posix/cgroup.h"
#include "support/scratch.h"
#include "support/testing.h"

static void put(const char *path, const char *text)
{
    write_file(path, bytes_of(text));
}

TEST(version_2_takes_the_least_that_any_ancestor_has_left)
{
    put("membership", "0::/user/session\n");
    make_folder("mount/user/session");
    put("mount/user/session/memory.max", "max\n");
    assert_int_equal(pp_cgroup_allowance("membership", "mount"), UINT64_MAX);

    put("mount/user/session/memory.max", "6000000000\n");
    assert_int_equal(pp_cgroup_allowance("membership", "mount"), 6000000000);

    put("mount/user/memory.max", "7000000000\n");
    put("mount/user/memory.stat", "inactive_anon 1\nanon 1500000000\nfile 5000000000\nshmem 500000000\n");
    assert_int_equal(pp_cgroup_allowance("membership", "mount"), 5000000000);

    put("mount/user/memory.max", "1000\n");
    assert_int_equal(pp_cgroup_allowance("membership", "mount"), 0);
}

TEST(version_1_in_a_container_has_its_limit_at_the_top)
{
    put("membership", "5:cpu,cpuacct:/other\n4:memory:/docker/0123\n0::/\n");
    make_folder("mount/memory");
    put("mount/memory/memory.limit_in_bytes", "536870912\n");
    put("mount/memory/memory.stat", "rss 5\ntotal_rss 912\ntotal_rss_huge 7\ntotal_shmem 0\n");
    assert_int_equal(pp_cgroup_allowance("membership", "mount"), 536870000);
}

TEST(without_control_groups_there_is_no_limit)
{
    assert_int_equal(pp_cgroup_allowance("membership", "mount"), UINT64_MAX);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST_IN_SCRATCH(version_2_takes_the_least_that_any_ancestor_has_left),
        TEST_IN_SCRATCH(version_1_in_a_container_has_its_limit_at_the_top),
        TEST_IN_SCRATCH(without_control_groups_there_is_no_limit),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
