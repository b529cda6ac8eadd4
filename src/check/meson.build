sources += files(
  'attacks.c',
  'audit.c',
  'clipping.c',
  'examine.c',
  'findings.c',
  'json.c',
  'jump.c',
  'memory.c',
  'playback.c',
  'refusals.c',
  'report.c',
  'section.c',
)
