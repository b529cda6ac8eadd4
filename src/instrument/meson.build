sources += files(
  'definition.c',
  'gzip.c',
  'ini.c',
  'organ.c',
  'sfz.c',
  'sfz_scanner.c',
)
