# shellcheck shell=bash
# Builds for a Raspberry Pi or another ARM Linux machine, against the distribution's own packages for it.

# shellcheck source=scripts/cross/common.sh
. scripts/cross/common.sh

# choose_arm ARCHITECTURE: arm64 or armhf. Sets `triplet`, `sysroot` and `emulator`.
choose_arm() {
    arm_architecture=$1
    case $1 in
    arm64) triplet=aarch64-linux-gnu cpu_family=aarch64 ;;
    armhf) triplet=arm-linux-gnueabihf cpu_family=arm ;;
    esac
    sysroot=$(cache_folder "$1" scripts/cross/arm.sh)
    # shellcheck disable=SC2034 # for the scripts that source this
    emulator=$(printf '%q ' "qemu-$cpu_family" -L "$sysroot")
}

# Downloads the libraries and all that they depend on, and unpacks them without installing them.
unpack_sysroot() {
    local state=$sysroot/apt package name link
    private_apt_update "$state" deb "$arm_architecture"
    private_apt install --yes --download-only --no-install-recommends libc6-dev libcmocka-dev libflac-dev \
        libsndfile1-dev libutf8proc-dev libwavpack-dev libxxhash-dev libzip-dev zlib1g-dev

    for package in "$state"/cache/archives/*.deb; do
        dpkg-deb --extract "$package" "$sysroot"
        # Each library's line here says which package and version a program that links it depends on.
        name=$(basename "$package" .deb)
        dpkg-deb --info "$package" shlibs >>"$sysroot/shlibs" 2>/dev/null || echo "$name has no libraries"
    done
    rm -rf "$state" "${sysroot:?}/usr/share"

    find "$sysroot" -type l -lname '/*' | while read -r link; do
        ln -sfn "$sysroot$(readlink "$link")" "$link"
    done
}

# packages_needed_by PROGRAM: the Depends line of a package, from the libraries that the program links.
packages_needed_by() {
    local library
    for library in $("$triplet-objdump" -p "$1" | awk '$1 == "NEEDED" { print $2 }'); do
        awk -v library="$library" '$1 ".so." $2 == library { $1 = $2 = ""; sub(/^ +/, ""); print; found = 1 }
            END { exit !found }' "$sysroot/shlibs" || return 1
    done | sort -u | paste -sd, - | sed 's/,/, /g'
}

# build_for_arm FOLDER [MESON OPTION]...
build_for_arm() {
    local folder=$1 libraries
    shift
    need gcc meson ninja-build pkg-config dpkg-dev "gcc-$triplet" "libc6-dev-$arm_architecture-cross" qemu-user
    fill_once "$sysroot" unpack_sysroot
    libraries=$sysroot/usr/lib/$triplet

    cross_build "$folder" "$@" <<CROSS
[binaries]
c = [$(compiler_cache)'$triplet-gcc', '--sysroot=$sysroot']
ar = '$triplet-ar'
strip = '$triplet-strip'
pkgconfig = 'pkg-config'
exe_wrapper = ['qemu-$cpu_family', '-L', '$sysroot']

[properties]
sys_root = '$sysroot'
pkg_config_libdir = '$libraries/pkgconfig'

[built-in options]
c_link_args = ['-Wl,-rpath-link,$libraries:$sysroot/lib/$triplet']

[host_machine]
system = 'linux'
cpu_family = '$cpu_family'
cpu = '$cpu_family'
endian = 'little'
CROSS
}
