unit_tests += {
  'loudness': {'sources': files('test_loudness.c')},
  'properties': {'sources': files('test_properties.c')},
  'revision': {'sources': files('test_revision.c')},
  'sample_calls': {'sources': files('test_calls.c')},
  'scale': {'sources': files('test_scale.c')},
  'sections': {'sources': files('test_sections.c')},
  'tag': {'sources': files('test_tag.c')},
}
