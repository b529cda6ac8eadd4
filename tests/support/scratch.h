/* A temporary working folder, and files in it. */
#ifndef PP_TESTS_SCRATCH_H
#define PP_TESTS_SCRATCH_H

#include "support/system.h"

/* For cmocka_unit_test_setup_teardown(). */
int enter_scratch(void **state);
int leave_scratch(void **state);
#define TEST_IN_SCRATCH(name) cmocka_unit_test_setup_teardown(name, enter_scratch, leave_scratch)

/* With the folders above it. The path is relative. */
void make_folder(const char *path);

void write_file(const char *path, Bytes content);
Buffer read_file(const char *path);
void remove_tree(const char *path);

/* The regular files below a folder, which need not exist. */
size_t count_files(const char *path);

/* A looped 24-bit tone with a cue, written by libsndfile or libFLAC. `frames` is at least 1000. */
void write_pipe(const char *path, int major_format, int channels, size_t frames, double level);

#endif
