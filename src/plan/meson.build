sources += files(
  'gather.c',
  'groups.c',
  'instruments.c',
  'linker.c',
  'naming.c',
  'plan.c',
  'shard.c',
)
