sources += files(
  'markers.c',
  'read/aiff.c',
  'read/flac.c',
  'read/riff.c',
  'read/rifx.c',
  'read/sndfile_decoder.c',
  'read/wave.c',
  'read/wavpack.c',
  'read/wrapper.c',
  'source.c',
  'write/layout.c',
)
