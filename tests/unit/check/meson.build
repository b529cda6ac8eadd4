unit_tests += {
  'listening': {'sources': files('test_listening.c')},
  'playback': {'sources': files('test_playback.c')},
  'section': {'sources': files('test_section.c')},
}
