sources += files(
  'auto_rate.c',
  'click.c',
  'encode.c',
  'json.c',
  'loops.c',
  'measure.c',
  'prepare.c',
  'sample.c',
  'tag.c',
  'track.c',
  'usage.c',
)
