sources += files(
  'arena.c',
  'buffer.c',
  'decimal.c',
  'error.c',
  'escape.c',
  'list.c',
  'map.c',
  'path.c',
  'sized.c',
  'text.c',
  'warnings.c',
)
