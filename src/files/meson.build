sources += files(
  'package.c',
  'path_list.c',
  'resolver.c',
  'tree.c',
  'zip_file.c',
)
