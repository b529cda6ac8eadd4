sources += files(
  'definitions.c',
  'existing.c',
  'outdated.c',
  'residents.c',
)
