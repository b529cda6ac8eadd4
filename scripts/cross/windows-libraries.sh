# shellcheck shell=bash
# Cross-compiles the libraries for Windows from the distribution's source packages.

# cmake_library SOURCE_PACKAGE PREFIX [CMAKE OPTION]...
cmake_library() {
    local name=$1 prefix=$2 work=$2/work/$1 source
    shift 2
    mkdir -p "$work"
    (cd "$work" && private_apt source "$name")
    source=$(find "$work" -mindepth 1 -maxdepth 1 -type d)

    cmake -S "$source" -B "$work/build" -G Ninja -Wno-dev -DCMAKE_SYSTEM_NAME=Windows -DCMAKE_SYSTEM_PROCESSOR=AMD64 \
        -DCMAKE_C_COMPILER=x86_64-w64-mingw32-gcc-posix -DCMAKE_CXX_COMPILER=x86_64-w64-mingw32-g++-posix \
        -DCMAKE_RC_COMPILER=x86_64-w64-mingw32-windres -DCMAKE_FIND_ROOT_PATH="$prefix" \
        -DCMAKE_FIND_ROOT_PATH_MODE_LIBRARY=ONLY \
        -DCMAKE_FIND_ROOT_PATH_MODE_INCLUDE=ONLY -DCMAKE_FIND_ROOT_PATH_MODE_PACKAGE=ONLY \
        -DCMAKE_INSTALL_PREFIX="$prefix" -DCMAKE_INSTALL_LIBDIR=lib -DCMAKE_BUILD_TYPE=Release \
        -DCMAKE_C_FLAGS_RELEASE='-O2 -DNDEBUG' -DCMAKE_SHARED_LINKER_FLAGS='-static -s' \
        -DBUILD_SHARED_LIBS=OFF -DBUILD_TESTING=OFF "$@"
    ninja -C "$work/build" install

    {
        echo "$name $(dpkg-parsechangelog -l "$source/debian/changelog" -S Version), built from the source package."
        cat "$source/debian/copyright"
    } >"$prefix/licences/$name.txt"
}

# installed_licence PACKAGE PREFIX NAME
installed_licence() {
    cp "/usr/share/doc/$1/copyright" "$2/licences/$3.txt"
}

build_codecs_and_helpers() {
    local prefix=$1
    cmake_library flac "$prefix" -DBUILD_{CXXLIBS,PROGRAMS,EXAMPLES,DOCS}=OFF -DINSTALL_MANPAGES=OFF \
        -DWITH_{OGG,FORTIFY_SOURCE,STACK_PROTECTOR}=OFF
    cmake_library wavpack "$prefix" -DWAVPACK_ENABLE_{ASM,LIBCRYPTO}=OFF \
        -DWAVPACK_BUILD_{PROGRAMS,DOCS,COOLEDIT_PLUGIN,WINAMP_PLUGIN}=OFF
    cmake_library utf8proc "$prefix"
    cmake_library cmocka "$prefix" -DWITH_EXAMPLES=OFF
}

build_windows_libraries() {
    local prefix=$1 mingw=/usr/x86_64-w64-mingw32
    mkdir -p "$prefix"/{include,lib/pkgconfig,licences,source}
    private_apt_update "$prefix/work/apt" deb-src "$(dpkg --print-architecture)"

    # zlib is packaged for MinGW. Only its static library is taken, so that nothing links to its DLL.
    cp "$mingw"/include/{zlib,zconf}.h "$prefix/include"
    cp "$mingw/lib/libz.a" "$prefix/lib"
    sed "s|$mingw|$prefix|" "$mingw/lib/pkgconfig/zlib.pc" >"$prefix/lib/pkgconfig/zlib.pc"
    installed_licence libz-mingw-w64-dev "$prefix" zlib

    # xxHash is compiled in from its header.
    cp /usr/include/xxhash.h "$prefix/include"
    printf 'Name: xxhash\nDescription: header only\nVersion: %s\nCflags: -I%s/include\n' \
        "$(pkg-config --modversion libxxhash)" "$prefix" >"$prefix/lib/pkgconfig/libxxhash.pc"
    installed_licence libxxhash-dev "$prefix" xxhash

    # CMake configures on one core, so two libraries are made at a time.
    build_codecs_and_helpers "$prefix" &
    local codecs=$!

    cmake_library libzip "$prefix" -DENABLE_{COMMONCRYPTO,GNUTLS,MBEDTLS,OPENSSL,WINDOWS_CRYPTO,BZIP2,LZMA,ZSTD}=OFF \
        -DBUILD_{TOOLS,REGRESS,EXAMPLES,DOC}=OFF

    # libsndfile is under the LGPL. So it is a DLL that a user can replace, and its source goes with it.
    cmake_library libsndfile "$prefix" -DBUILD_SHARED_LIBS=ON \
        -DENABLE_{EXTERNAL_LIBS,MPEG,CPACK}=OFF -DBUILD_{PROGRAMS,EXAMPLES,REGTEST}=OFF -DINSTALL_MANPAGES=OFF
    cp "$prefix"/work/libsndfile/*.tar.?z "$prefix/source"
    cp /usr/share/common-licenses/LGPL-2.1 "$prefix/licences/LGPL-2.1.txt"

    installed_licence mingw-w64-common "$prefix" mingw-w64
    wait "$codecs"
    rm -rf "$prefix/work"
}
