sources += files(
  'delay.c',
  'frame_map.c',
  'interpolation.c',
  'map/bending.c',
  'map/build.c',
  'map/loop_graph.c',
  'map/rounding.c',
  'positions.c',
  'resampled.c',
  'resampler.c',
  'tuning.c',
)

foreach level, flags : levels
  level_objects += static_library(
    'interpolate-' + level,
    'vector/interpolate.c',
    c_args: flags + (level == 'baseline' ? unfused : ['-ffp-contract=fast']),
    include_directories: private_include,
    gnu_symbol_visibility: 'hidden',
    pic: true,
  ).extract_all_objects(recursive: false)
endforeach
