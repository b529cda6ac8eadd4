sources += files(
  'posix/input.c',
  'posix/output.c',
  'posix/system.c',
  'posix/thread.c',
)
