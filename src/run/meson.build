sources += files(
  'depfile.c',
  'manifest.c',
  'pipeline.c',
  'run.c',
  'samples.c',
)
