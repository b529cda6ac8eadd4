unit_tests += {
  'convolver': {'sources': files('test_convolver.c')},
  'dither': {'sources': files('test_dither.c')},
  'fft': {'sources': files('test_fft.c')},
  'prediction': {'sources': files('test_prediction.c')},
  'streams': {'sources': files('test_streams.c')},
}
