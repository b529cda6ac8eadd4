unit_tests += {
  'organ': {'sources': files('test_organ.c')},
  'sfz': {'sources': files('test_sfz.c')},
  'rewrite': {'sources': files('test_rewrite.c')},
  'index_and_bank': {'sources': files('test_index_and_bank.c')},
}
