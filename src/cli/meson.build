# Of the library these use only the public headers. os/console.h is their way to the system.
program = executable(
  'pipeprep',
  'arguments.c',
  'check.c',
  'convert.c',
  'filter.c',
  'info.c',
  'main.c',
  'messages.c',
  'options.c',
  'progress.c',
  'render.c',
  'session.c',
  'values.c',
  'verify.c',
  console_sources,
  include_directories: private_include,
  link_with: internal_library,
  dependencies: math,
  install: true,
)
meson.override_find_program('pipeprep', program)
