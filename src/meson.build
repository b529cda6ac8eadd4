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
  dependency('wavpack', version: '>= 5.0'),
  libzip,
  dependency('zlib'),
]

# Only the wide convolutions may fuse a multiply with an add. All else must round alike on every processor.
unfused = ['-ffp-contract=off']
levels = {'baseline': ['-DLANES=4']}
if host_machine.cpu_family() == 'x86_64'
  levels += {
    'avx2': ['-DLANES=8', '-mfma', '-mavx2'],
    'avx512': ['-DLANES=16', '-mfma', '-mavx512bw', '-mavx512dq', '-mavx512vbmi'],
  }
endif

# On x86, GCC interleaves independent chains of instructions only when asked.
scheduled = cc.get_id() == 'gcc' ? ['-fschedule-insns', '-fsched-pressure'] : []

level_objects = []
foreach level, flags : levels
  parts = {
    'convolve': (level == 'baseline' ? unfused : ['-ffp-contract=fast']) + scheduled,
    'listening': unfused,
    'streams': unfused,
  }
  foreach part, rounding : parts
    level_objects += static_library(
      part + '-' + level,
      'dsp/vector' / part + '.c',
      c_args: flags + rounding,
      include_directories: private_include,
      dependencies: xxhash,
      gnu_symbol_visibility: 'hidden',
      pic: true,
    ).extract_all_objects(recursive: false)
  endforeach
endforeach

sources = files(
  'base/arena.c',
  'base/buffer.c',
  'base/error.c',
  'base/escape.c',
  'base/list.c',
  'base/map.c',
  'base/path.c',
  'base/text.c',
  'base/warnings.c',
  'os/posix/input.c',
  'os/libraries_linked.c',
  'os/posix/output.c',
  'os/posix/system.c',
  'dsp/circle.c',
  'dsp/continuation.c',
  'dsp/convolver.c',
  'dsp/fft_plan.c',
  'dsp/kernels.c',
  'dsp/prediction.c',
  'dsp/real_fft.c',
  'dsp/scalar.c',
  'filter/band_limit.c',
  'filter/butterworth.c',
  'filter/compensation.c',
  'filter/householder.c',
  'filter/least_squares.c',
  'filter/player.c',
  'filter/plot.c',
  'filter/tap_text.c',
  'filter/taps.c',
  'audio/read/aiff.c',
  'audio/read/flac.c',
  'audio/write/layout.c',
  'audio/markers.c',
  'audio/read/riff.c',
  'audio/read/rifx.c',
  'audio/read/sndfile_decoder.c',
  'audio/source.c',
  'sample/tag.c',
  'audio/read/wave.c',
  'audio/read/wavpack_decoder.c',
  'audio/read/wrapper.c',
  'sample/click.c',
  'filter/converter.c',
  'filter/design.c',
  'sample/encode.c',
  'sample/json.c',
  'sample/loops.c',
  'sample/measure.c',
  'render/performance.c',
  'sample/prepare.c',
  'render/render.c',
  'sample/sample.c',
  'filter/tap_file.c',
  'sample/track.c',
  'instrument/definition.c',
  'instrument/gzip.c',
  'instrument/ini.c',
  'instrument/organ.c',
  'instrument/sfz.c',
  'instrument/sfz_scanner.c',
  'job/batch.c',
  'job/convert.c',
  'store/definitions.c',
  'run/depfile.c',
  'store/existing.c',
  'plan/gather.c',
  'plan/groups.c',
  'plan/instruments.c',
  'plan/linker.c',
  'run/manifest.c',
  'plan/naming.c',
  'store/outdated.c',
  'files/package.c',
  'files/path_list.c',
  'run/pipeline.c',
  'plan/plan.c',
  'store/residents.c',
  'files/resolver.c',
  'run/run.c',
  'run/samples.c',
  'plan/shard.c',
  'files/tree.c',
  'job/verify.c',
)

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

public_library = library(
  'pipeprep',
  objects: [internal_library.extract_all_objects(recursive: false), level_objects],
  dependencies: library_dependencies,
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
  libraries_private: ['-lsndfile', '-lwavpack', '-lzip', '-lz', '-lm', '-pthread'],
)

# The program loads these two on first use; see os/libraries.h. Where their files cannot be found, it links them.
dl = cc.find_library('dl', required: false)
library_paths = []
foreach name, use : {'SNDFILE': [sndfile, 'sf_close'], 'LIBZIP': [libzip, 'zip_discard']}
  if meson.can_run_host_binaries() and use[0].type_name() != 'internal'
    found = cc.run(
      '''#include <dlfcn.h>
      #include <stdio.h>
      void @0@(void);
      void (*volatile used)(void) = @0@;
      int main(void) {
          Dl_info info;
          return !used || !dladdr(dlsym(RTLD_NEXT, "@0@"), &info) || fputs(info.dli_fname, stdout) < 0;
      }'''.format(use[1]),
      args: '-D_GNU_SOURCE',
      dependencies: [use[0], dl],
      name: 'where @0@ is'.format(use[1]),
    )
    if found.compiled() and found.returncode() == 0
      library_paths += '-D@0@_PATH="@1@"'.format(name, found.stdout())
    endif
  endif
endforeach
on_demand = []
if library_paths.length() == 2
  on_demand = static_library(
    'on-demand',
    'os/libraries_on_demand.c',
    c_args: library_paths,
    include_directories: private_include,
    dependencies: [sndfile, libzip],
    pic: true,
  ).extract_all_objects(recursive: false)
endif

subdir('cli')
