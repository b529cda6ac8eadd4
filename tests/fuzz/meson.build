fuzz_sources = files('audio.c', 'files.c', 'filter.c', 'instrument.c', 'resample.c', 'sample.c', 'store.c')

fuzz_targets = [
  'wave',
  'aiff',
  'flac',
  'wavpack',
  'map',
  'taps',
  'tag',
  'pipe',
  'organ',
  'sfz',
  'bank',
  'index',
  'list',
  'package',
  'record',
]

fuzz_library = static_library(
  'fuzz-targets',
  fuzz_sources,
  include_directories: private_include,
  build_by_default: false,
)

if get_option('fuzz')
  foreach target : fuzz_targets
    executable(
      'fuzz-' + target,
      'entry.c',
      c_args: '-DTARGET=fuzz_' + target,
      link_args: '-fsanitize=fuzzer',
      include_directories: private_include,
      link_with: [fuzz_library, internal_library],
    )
  endforeach
endif
