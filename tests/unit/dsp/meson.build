unit_tests += {
  'convolver': {'sources': files('test_convolver.c')},
  'fft': {'sources': files('test_fft.c')},
  'streams': {'sources': files('test_streams.c')},
}
