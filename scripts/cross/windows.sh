# shellcheck shell=bash
# Builds for 64-bit Windows with MinGW, and runs the result under Wine.

# shellcheck source=scripts/cross/common.sh
. scripts/cross/common.sh
# shellcheck source=scripts/cross/windows-libraries.sh
. scripts/cross/windows-libraries.sh

windows_prefix=$(cache_folder windows scripts/cross/windows-libraries.sh)

# build_for_windows FOLDER [MESON OPTION]...
build_for_windows() {
    local folder=$1
    shift
    need gcc meson ninja-build pkg-config cmake dpkg-dev xz-utils libxxhash-dev {gcc,g++}-mingw-w64-x86-64-posix \
        libz-mingw-w64-dev
    fill_once "$windows_prefix" build_windows_libraries "$windows_prefix"

    cross_build "$folder" -Ddefault_library=static "$@" <<CROSS
[binaries]
c = [$(compiler_cache)'x86_64-w64-mingw32-gcc-posix']
ar = 'x86_64-w64-mingw32-ar'
strip = 'x86_64-w64-mingw32-strip'
windres = 'x86_64-w64-mingw32-windres'
pkgconfig = 'pkg-config'
exe_wrapper = 'wine'

[properties]
pkg_config_libdir = '$windows_prefix/lib/pkgconfig'
skip_sanity_check = true

[built-in options]
c_args = ['-DFLAC__NO_DLL', '-DUTF8PROC_STATIC']
c_link_args = ['-static', '-L$windows_prefix/lib']

[host_machine]
system = 'windows'
cpu_family = 'x86_64'
cpu = 'x86_64'
endian = 'little'
CROSS
}

stop_wine() {
    wineserver --kill || true
    wineserver --wait
    rm -rf "$WINEPREFIX"
}

# Starts a Wine of our own, which ends with this script. Its services would hold open any pipe that they inherited, so
# they are started here, on files, and not by the first test.
start_wine() {
    WINEPREFIX=$(mktemp -d)
    export WINEPREFIX WINEDEBUG=-all LC_ALL=C.UTF-8
    # No offers to install .NET or a browser, no menu entries, and no debugger that waits after a crash.
    export WINEDLLOVERRIDES='mscoree,mshtml,winemenubuilder.exe,winedbg.exe='
    unset DISPLAY

    trap stop_wine EXIT
    wineserver --persistent </dev/null >"$WINEPREFIX/log" 2>&1
    timeout 300 wine wineboot --init </dev/null >>"$WINEPREFIX/log" 2>&1
}
