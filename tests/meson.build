test_include = [private_include, include_directories('.')]
test_dependencies = [cmocka, dependency('flac'), library_dependencies]

support = static_library(
  'support',
  'support/scratch.c',
  is_windows ? 'support/win32.c' : 'support/posix.c',
  include_directories: test_include,
  dependencies: test_dependencies,
)

# Each folder of unit/ tests the folder of src/ with its name, and adds {'name': {'sources': ...}} to this.
# A test that needs more than os/ and support/ offer says 'posix_only': true. One with 'link_args' wraps calls to the
# GNU C library, and is built only for Linux. A slow one has a 'priority', so that it starts first.
unit_tests = {}
subdir('unit')
foreach name, unit : unit_tests
  if unit.get('posix_only', false) and is_windows
    continue
  endif
  if unit.has_key('link_args') and host_machine.system() != 'linux'
    continue
  endif

  test_program = executable(
    'test_' + name,
    unit['sources'],
    link_args: unit.get('link_args', []),
    include_directories: test_include,
    link_with: [support, internal_library],
    dependencies: test_dependencies,
  )
  test(name, test_program, suite: 'unit', timeout: 600, priority: unit.get('priority', 0))
endforeach

# The fuzz targets keep their files in Linux's memory.
replay = []
if host_machine.system() == 'linux' and not get_option('fuzz')
  subdir('fuzz')
  replay = executable(
    'fuzz-replay',
    'fuzz/replay.c',
    include_directories: private_include,
    link_with: [fuzz_library, internal_library],
  )
endif
example = executable('example-load', 'example/load.c', dependencies: pipeprep_dep)

python = find_program(get_option('python'), 'python3')
environment = {
  'PIPEPREP_BUILD': meson.project_build_root(),
  'PIPEPREP_SANITIZER': get_option('b_sanitize'),
  'PYTHONDONTWRITEBYTECODE': '1',
  'OPENBLAS_NUM_THREADS': '1',
}
pytest = ['-m', 'pytest', '-q', '-rs', '--tb=short', '-p', 'no:cacheprovider', '--numprocesses=auto']
packaging = meson.current_source_dir() / 'cli/test_packaging.py'
suites = {'cli': [meson.current_source_dir() / 'cli', '--ignore', packaging], 'packaging': [packaging]}
foreach suite, selection : suites
  test(
    suite,
    python,
    args: pytest + selection,
    env: environment,
    depends: [program, replay, example],
    suite: suite,
    timeout: 1800,
  )
endforeach
