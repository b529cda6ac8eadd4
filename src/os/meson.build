sources += files(
  'output.c',
  'posix/folders.c',
  'posix/input.c',
  'posix/lock.c',
  'posix/output.c',
  'posix/probe.c',
  'posix/system.c',
  'posix/thread.c',
  'probe.c',
)
