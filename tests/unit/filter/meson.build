unit_tests += {
  'design': {'sources': files('test_design.c')},
}
