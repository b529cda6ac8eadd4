sources += files(
  'performance.c',
  'render.c',
)
