project(
  'pipeprep',
  'c',
  version: '0.2.0',
  meson_version: '>= 0.61',
  default_options: ['c_std=c11', 'warning_level=3', 'buildtype=release', 'default_library=both'],
)

cc = meson.get_compiler('c')

add_project_arguments(
  '-D_GNU_SOURCE',
  '-D_FILE_OFFSET_BITS=64',
  cc.get_supported_arguments(
    '-Wconversion',
    '-Wformat=2',
    '-Wmissing-prototypes',
    '-Wshadow',
    '-Wstrict-prototypes',
    '-Wundef',
    '-Wvla',
    # Newer versions of Clang object to an enum's constant beside a double, though in C it is a plain int.
    '-Wno-enum-float-conversion',
  ),
  language: 'c',
)

is_windows = host_machine.system() == 'windows'
printf_dialect = 'printf'
if is_windows
  # MinGW's own printf() has the formats of C11 and rounds correctly. GCC calls those formats "gnu_printf".
  add_project_arguments('-D__USE_MINGW_ANSI_STDIO=1', '-D_USE_MATH_DEFINES', '-D_WIN32_WINNT=0x0602', language: 'c')
  printf_dialect = cc.get_id() == 'gcc' ? 'gnu_printf' : 'printf'

  # MinGW's isfinite() sets this off for every double. The other systems still check it.
  add_project_arguments('-Wno-float-conversion', language: 'c')
endif
add_project_arguments('-DPRINTF_DIALECT=' + printf_dialect, language: 'c')

public_include = include_directories('include')

subdir('src')

install_subdir('include/pipeprep', install_dir: get_option('includedir'))
install_man('man/pipeprep.1', 'man/pipeprep.3', 'man/pipeprep.5')
install_data(
  'data/completions/pipeprep.bash',
  rename: 'pipeprep',
  install_dir: get_option('datadir') / 'bash-completion/completions',
)
install_data('data/completions/_pipeprep', install_dir: get_option('datadir') / 'zsh/site-functions')
install_data('tests/example/load.c', install_dir: get_option('datadir') / 'doc/pipeprep')

cmocka = dependency('cmocka', required: get_option('tests').disable_auto_if(meson.is_subproject()))
if cmocka.found()
  subdir('tests')
endif
if get_option('fuzz')
  subdir('tests/fuzz')
endif
if get_option('bench')
  subdir('tests/bench')
endif
