# Only the public headers are in reach here.
program = executable(
  'pipeprep',
  'arguments.c',
  'convert.c',
  'filter.c',
  'info.c',
  'main.c',
  'messages.c',
  'options.c',
  'progress.c',
  'render.c',
  'session.c',
  'verify.c',
  include_directories: public_include,
  link_with: internal_library,
  dependencies: math,
  install: true,
)
meson.override_find_program('pipeprep', program)
