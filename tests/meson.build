test_include = [private_include, include_directories('.')]
test_dependencies = [cmocka, library_dependencies]

support = static_library(
  'support',
  'support/scratch.c',
  include_directories: test_include,
  dependencies: test_dependencies,
)

wrapped = []
foreach call : [
  'aligned_alloc',
  'calloc',
  'close',
  'fsync',
  'malloc',
  'mkdirat',
  'pread64',
  'pthread_create',
  'realloc',
  'renameat',
  'strdup',
  'write',
]
  wrapped += '-Wl,--wrap=' + call
endforeach

foreach name, folder : {'api': 'job', 'faults': 'job', 'convolver': 'dsp', 'fft': 'dsp', 'streams': 'dsp', 'design': 'filter', 'properties': 'sample'}
  unit = executable(
    'test_' + name,
    'unit' / folder / 'test_' + name + '.c',
    name == 'faults' ? 'support/faults.c' : [],
    link_args: name == 'faults' ? wrapped : [],
    include_directories: test_include,
    link_with: [support, internal_library],
    dependencies: test_dependencies,
  )
  test(name, unit, suite: 'unit', timeout: 600)
endforeach

replay = executable(
  'fuzz-replay',
  'fuzz/replay.c',
  'fuzz/targets.c',
  include_directories: private_include,
  link_with: internal_library,
)
example = executable('example-load', 'example/load.c', dependencies: pipeprep_dep)

python = find_program('/usr/bin/python3', 'python3')
environment = {
  'PIPEPREP_BUILD': meson.project_build_root(),
  'PIPEPREP_SANITIZER': get_option('b_sanitize'),
  'PYTHONDONTWRITEBYTECODE': '1',
  'OPENBLAS_NUM_THREADS': '1',
}
foreach name : [
  'convert',
  'faults',
  'filters',
  'formats',
  'instruments',
  'loops',
  'outdated',
  'packaging',
  'paths',
  'pipelines',
  'real',
]
  test(
    'cli-' + name,
    python,
    args: ['-m', 'pytest', '-q', '-rs', '--tb=short', '-p', 'no:cacheprovider', files('cli/test_' + name + '.py')],
    env: environment,
    depends: [program, replay, example],
    suite: name == 'packaging' ? 'packaging' : 'cli',
    timeout: 900,
  )
endforeach
