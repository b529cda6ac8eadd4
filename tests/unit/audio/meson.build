unit_tests += {
  'decode': {'sources': files('test_decode.c')},
  'encoder': {'sources': files('test_encoder.c')},
}
