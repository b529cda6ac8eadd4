sources += files(
  'build.c',
  'gather.c',
  'instruments.c',
  'linker.c',
  'naming.c',
  'plan.c',
  'rewrite.c',
  'shard.c',
  'ties.c',
)
