sources += files(
  'package.c',
  'package_id.c',
  'path_list.c',
  'resolver.c',
  'sha1.c',
  'tree.c',
  'walk.c',
  'zip_file.c',
  'zip_headers.c',
)
