sources += files(
  'agreement.c',
  'batch.c',
  'check.c',
  'convert.c',
  'load.c',
  'outputs.c',
  'verify.c',
)
