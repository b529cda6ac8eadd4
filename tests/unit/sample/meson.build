unit_tests += {
  'properties': {'sources': files('test_properties.c')},
}
