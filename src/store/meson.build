sources += files(
  'definitions.c',
  'existing.c',
  'outdated.c',
  'package_writer.c',
  'residents.c',
)
