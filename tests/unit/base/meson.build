unit_tests += {'decimal': {'sources': files('test_decimal.c')}}
