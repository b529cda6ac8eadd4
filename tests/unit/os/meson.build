unit_tests += {'system_files': {'sources': files('test_files.c')}}
if is_windows
  unit_tests += {'windows': {'sources': files('test_windows.c')}}
else
  unit_tests += {'memory_limits': {'sources': files('test_memory_limits.c')}}
endif
unit_tests += {
  'network_lock': {'sources': files('test_network_lock.c'), 'link_args': ['-Wl,--wrap=fstatfs64']},
  'sweeping': {'sources': files('test_sweeping.c'), 'link_args': ['-Wl,--wrap=flock,--wrap=unlinkat']},
}
