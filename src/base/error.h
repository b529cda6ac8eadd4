/* Inside the library a function that can fail returns false and fills an Error, which is never NULL. */
#ifndef PP_BASE_ERROR_H
#define PP_BASE_ERROR_H

#include <pipeprep/common.h>

#include <stdatomic.h>

/* These have the compiler check a format. meson.build finds the name that it has for the formats of C11. */
#define PP_PRINTF(format_at) __attribute__((format(PRINTF_DIALECT, format_at, (format_at) + 1)))
#define PP_VPRINTF(format_at) __attribute__((format(PRINTF_DIALECT, format_at, 0)))

typedef pipeprep_error Error;

PP_PRINTF(3) void pp_set_error(Error *error, pipeprep_status status, const char *format, ...);

/* Puts "PLACE: " before the message. */
PP_PRINTF(2) void pp_locate_error(Error *error, const char *format, ...);

/* Macros, so that compilers and analysers see that `return FAIL(...)` is false. */
#define FAIL(...) (pp_set_error(__VA_ARGS__), false)
#define FAIL_AT(...) (pp_locate_error(__VA_ARGS__), false)
#define FAIL_FORMAT(error, ...) FAIL(error, PIPEPREP_ERROR_FORMAT, __VA_ARGS__)
#define FAIL_USAGE(error, ...) FAIL(error, PIPEPREP_ERROR_USAGE, __VA_ARGS__)
#define FAIL_LIMIT(error, ...) FAIL(error, PIPEPREP_ERROR_LIMIT, __VA_ARGS__)
#define FAIL_MEMORY(error) FAIL(error, PIPEPREP_ERROR_MEMORY, "out of memory")

/* Long loops poll this, so that a cancelled run ends promptly. `stop` may be NULL. */
static inline bool pp_keep_going(const atomic_bool *stop, Error *error)
{
    if (stop && atomic_load_explicit(stop, memory_order_relaxed))
        return FAIL(error, PIPEPREP_ERROR_CANCELLED, "cancelled");
    return true;
}

/* Ends a public function: hands `error` to a caller who asked for it. */
pipeprep_status pp_conclude(bool succeeded, const Error *error, pipeprep_error *callers);

#endif
