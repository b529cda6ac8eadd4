unit_tests += {
  'folder': {'sources': files('test_folder.c')},
  'package_writer': {'sources': files('test_package_writer.c')},
  'record': {'sources': files('test_record.c')},
}
