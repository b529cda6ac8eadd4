sources += files('output.c', 'probe.c', 'system.c')

# Only the program links console_sources.
if is_windows
  sources += files(
    'win32/command_line.c',
    'win32/failure.c',
    'win32/folders.c',
    'win32/input.c',
    'win32/lock.c',
    'win32/native.c',
    'win32/output.c',
    'win32/paths.c',
    'win32/probe.c',
    'win32/system.c',
    'win32/thread.c',
  )
  console_sources = files('win32/console.c')
else
  sources += files(
    'posix/cgroup.c',
    'posix/failure.c',
    'posix/folders.c',
    'posix/input.c',
    'posix/lock.c',
    'posix/output.c',
    'posix/paths.c',
    'posix/probe.c',
    'posix/system.c',
    'posix/thread.c',
  )
  console_sources = files('posix/console.c')
endif
