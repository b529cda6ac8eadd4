private_include = [public_include, include_directories('.')]

math = cc.find_library('m', required: false)
# xxHash is compiled in from its header, once for each instruction set, so it is not linked.
xxhash = dependency('libxxhash', version: '>= 0.8').partial_dependency(compile_args: true, includes: true)
sndfile = dependency('sndfile')
libzip = dependency('libzip')
library_dependencies = [
  math,
  xxhash,
  dependency('threads'),
  sndfile,
  dependency('flac', version: '>= 1.3'),
  dependency('wavpack', version: '>= 5.0'),
  libzip,
  dependency('zlib'),
  dependency('libutf8proc'),
]

# Only the wide convolutions may fuse a multiply with an add. All else must round alike on every processor.
unfused = ['-ffp-contract=off']

# Each folder adds its files to these, and uses only the folders before it.
sources = []
level_objects = []
subdir('base')
subdir('os')
subdir('dsp')
subdir('audio')
subdir('resample')
subdir('filter')
subdir('sample')
subdir('render')
subdir('instrument')
subdir('files')
subdir('plan')
subdir('store')
subdir('run')
subdir('check')
subdir('job')

# The program and the tests link this, whichever kinds of library are installed.
internal_library = static_library(
  'pipeprep-internal',
  sources,
  objects: level_objects,
  c_args: unfused + ['-DPIPEPREP_VERSION="@0@"'.format(meson.project_version())],
  include_directories: private_include,
  dependencies: library_dependencies,
  gnu_symbol_visibility: 'hidden',
  pic: true,
)

# A DLL knows no hidden symbols, and would export them all.
exports = is_windows ? ['-Wl,--version-script=' + meson.current_source_dir() / 'os/win32/exports.map'] : []

public_library = library(
  'pipeprep',
  objects: [internal_library.extract_all_objects(recursive: false), level_objects],
  dependencies: library_dependencies,
  link_args: exports,
  version: meson.project_version(),
  soversion: 0,
  install: true,
)

pipeprep_dep = declare_dependency(link_with: public_library, include_directories: public_include)
meson.override_dependency('pipeprep', pipeprep_dep)

# Named as plain flags, so that building against the shared library needs none of their development files.
import('pkgconfig').generate(
  name: 'pipeprep',
  description: 'Prepares pipe-organ sample sets for playback',
  libraries: ['-L${libdir}', '-lpipeprep'],
  libraries_private: ['-lsndfile', '-lFLAC', '-lwavpack', '-lzip', '-lz', '-lutf8proc', '-lm', '-pthread'],
)

subdir('cli')
