sources += files(
  'output.c',
  'posix/folders.c',
  'posix/cgroup.c',
  'posix/failure.c',
  'posix/input.c',
  'posix/paths.c',
  'posix/lock.c',
  'posix/output.c',
  'posix/probe.c',
  'posix/system.c',
  'posix/thread.c',
  'probe.c',
)

# Only the program links these.
console_sources = files('posix/console.c')
