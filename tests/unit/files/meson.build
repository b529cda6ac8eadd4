unit_tests += {
  'lists': {'sources': files('test_lists.c')},
  'package': {'sources': files('test_package.c')},
  'resolver': {'sources': files('test_resolver.c')},
}
