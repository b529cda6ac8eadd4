sources += files(
  'band_limit.c',
  'butterworth.c',
  'compensation.c',
  'converter.c',
  'design.c',
  'householder.c',
  'least_squares.c',
  'player.c',
  'plot.c',
  'tap_file.c',
  'tap_text.c',
  'taps.c',
)
