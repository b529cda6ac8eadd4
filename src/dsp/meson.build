sources += files(
  'circle.c',
  'continuation.c',
  'convolver.c',
  'fft_plan.c',
  'kernels.c',
  'loudness.c',
  'prediction.c',
  'real_fft.c',
  'scalar.c',
)

# The files in vector/ are compiled once for each level, with that level's flags.
levels = {'baseline': ['-DLANES=4']}
if host_machine.cpu_family() == 'x86_64'
  avx = ['-mfma', '-mavx2']
  if host_machine.system() == 'windows'
    # Some builds of GCC do not align Windows' stack for wide vectors, yet spill them as if they had.
    avx += cc.get_supported_arguments('-Wa,-muse-unaligned-vector-move')
  endif

  avx512 = ['-mavx512bw', '-mavx512dq', '-mavx512vbmi']
  if cc.get_id() == 'clang' and cc.has_multi_arguments('-Werror', '-mevex512')
    # Some versions of Clang keep to 256 bits without it.
    avx512 += '-mevex512'
  endif

  levels += {'avx2': ['-DLANES=8'] + avx, 'avx512': ['-DLANES=16'] + avx + avx512}
elif host_machine.cpu_family() == 'aarch64'
  levels += {'neon': ['-DLANES=4', '-DLEVEL_NEON']}
endif

# On x86, GCC interleaves independent chains of instructions only when asked.
scheduled = cc.get_id() == 'gcc' ? ['-fschedule-insns', '-fsched-pressure'] : []

foreach level, flags : levels
  # Baseline fuses nothing, so that it gives the same bytes on every processor.
  parts = {
    'convolve': (level == 'baseline' ? unfused : ['-ffp-contract=fast']) + scheduled,
    'dither': unfused,
    'listening': unfused,
    'streams': unfused,
    'weighting': unfused,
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
