wrapped = []
foreach call : [
  'aligned_alloc',
  'calloc',
  'close',
  'fsync',
  'malloc',
  'mkdirat',
  'pread64',
  'pthread_create',
  'realloc',
  'renameat',
  'strdup',
  'write',
]
  wrapped += '-Wl,--wrap=' + call
endforeach

unit_tests += {
  'api': {'sources': files('test_api.c')},
  'faults': {'sources': files('../../support/faults.c', 'test_faults.c'), 'link_args': wrapped, 'priority': 1},
}
