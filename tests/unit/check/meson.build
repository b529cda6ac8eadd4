unit_tests += {
  'listening': {'sources': files('test_listening.c')},
  'playback': {'sources': files('test_playback.c')},
  'report': {'sources': files('../../support/faults.c', 'test_report.c'), 'link_args': wrapped, 'posix_only': true},
  'section': {'sources': files('test_section.c')},
}
