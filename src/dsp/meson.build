sources += files(
  'circle.c',
  'continuation.c',
  'convolver.c',
  'fft_plan.c',
  'kernels.c',
  'prediction.c',
  'real_fft.c',
  'scalar.c',
)

levels = {'baseline': ['-DLANES=4']}
if host_machine.cpu_family() == 'x86_64'
  levels += {
    'avx2': ['-DLANES=8', '-mfma', '-mavx2'],
    'avx512': ['-DLANES=16', '-mfma', '-mavx512bw', '-mavx512dq', '-mavx512vbmi'],
  }
endif

# On x86, GCC interleaves independent chains of instructions only when asked.
scheduled = cc.get_id() == 'gcc' ? ['-fschedule-insns', '-fsched-pressure'] : []

foreach level, flags : levels
  parts = {
    'convolve': (level == 'baseline' ? unfused : ['-ffp-contract=fast']) + scheduled,
    'listening': unfused,
    'streams': unfused,
  }
  foreach part, rounding : parts
    level_objects += static_library(
      part + '-' + level,
      'vector' / part + '.c',
      c_args: flags + rounding,
      include_directories: private_include,
      dependencies: xxhash,
      gnu_symbol_visibility: 'hidden',
      pic: true,
    ).extract_all_objects(recursive: false)
  endforeach
endforeach
