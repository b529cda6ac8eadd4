unit_tests += {'plan': {'sources': files('test_plan.c')}}
