sources += files(
  'agreement.c',
  'batch.c',
  'convert.c',
  'load.c',
  'outputs.c',
  'verify.c',
)
