foreach target : ['wave', 'aiff', 'flac', 'wavpack', 'taps', 'list', 'organ', 'sfz', 'package']
  executable(
    'fuzz-' + target,
    'entry.c',
    'targets.c',
    c_args: '-DTARGET=fuzz_' + target,
    link_args: '-fsanitize=fuzzer',
    include_directories: private_include,
    link_with: internal_library,
  )
endforeach
