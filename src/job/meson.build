sources += files(
  'batch.c',
  'convert.c',
  'verify.c',
)
