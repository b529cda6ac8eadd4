unit_tests += {
  'frame_map': {'sources': files('test_frame_map.c')},
  'resampler': {'sources': files('test_resampler.c')},
}
