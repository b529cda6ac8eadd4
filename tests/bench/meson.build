executable(
  'bench-kernels',
  'kernels.c',
  include_directories: private_include,
  link_with: internal_library,
  dependencies: [math, dependency('fftw3f')],
)
