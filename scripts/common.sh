# shellcheck shell=bash
# Shared by the scripts here. It moves to the top of the checkout.

set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."
export PYTHONDONTWRITEBYTECODE=1

# Debian's Python packages serve its own interpreter, which need not be the first on the PATH.
python=/usr/bin/python3
[ -x "$python" ] || python=python3

# shellcheck disable=SC2034 # for the scripts that source this
build_packages=(gcc libc6-dev meson ninja-build pkg-config libflac-dev libsndfile1-dev libutf8proc-dev libwavpack-dev
    libxxhash-dev libzip-dev zlib1g-dev)
# shellcheck disable=SC2034
test_packages=(libcmocka-dev python3-pytest python3-pytest-xdist python3-numpy python3-scipy grandorgue-demo flac sox
    wavpack xxhash time make parallel mandoc g++ binutils bindfs mergerfs exfat-fuse exfatprogs strace util-linux)

processors() {
    getconf _NPROCESSORS_ONLN
}

as_root() {
    if [ "$(id -u)" = 0 ]; then
        "$@"
    else
        sudo "$@"
    fi
}

need_from_apt() {
    local package missing=()
    for package; do
        [ "$(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null)" = installed ] || missing+=("$package")
    done
    [ ${#missing[@]} -gt 0 ] || return 0

    echo "Installing ${missing[*]}" >&2
    as_root apt-get update -qq >&2
    as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends \
        -o DPkg::Lock::Timeout=300 "${missing[@]}" >/dev/null
}

# need PACKAGE...: installs those that are missing. They have Debian's names. Without apt or Homebrew it can only name
# them.
need() {
    if [ "$(uname -s)" = Darwin ] && command -v brew >/dev/null; then
        need_from_homebrew "$@"
    elif command -v apt-get >/dev/null; then
        need_from_apt "$@"
    elif command -v brew >/dev/null; then
        need_from_homebrew "$@"
    else
        echo "This needs your system's equivalents of these Debian packages: $*" >&2
    fi
}

# shellcheck source=scripts/homebrew.sh
. scripts/homebrew.sh

# with_huge_pages COMMAND...: Clang allocates so much that page faults can take a third of its time in a virtual
# machine. Only the GNU C library reads this setting. It is not for the tests, some of which measure memory.
with_huge_pages() {
    GLIBC_TUNABLES=glibc.malloc.hugetlb=1 "$@"
}

# build FOLDER [MESON OPTION]...
build() {
    local folder=$1 setup=(meson setup)
    shift
    [ ! -f "$folder/build.ninja" ] || setup+=(--reconfigure)
    mkdir -p "$folder"
    if ! "${setup[@]}" "$folder" "$@" >"$folder/setup.log"; then
        cat "$folder/setup.log" >&2
        return 1
    fi

    echo "Building in $folder" >&2
    if ! with_huge_pages ninja -C "$folder" >"$folder/build.log"; then
        grep -v '^\[' "$folder/build.log" >&2
        return 1
    fi
}

# total_tests LOG...: totals the single tests of cmocka and pytest, which Meson counts only by program.
total_tests() {
    grep -h '^SKIPPED' "$@" || true
    awk '/^\[       OK \]/ { passed++ }
        /^\[  ERROR   \]/ { failed++ }
        /^ [0-9]+ SKIPPED TEST/ { skipped += $1 }
        /^[0-9]+ (passed|failed|skipped).* in [0-9.]+s/ {
            for (i = 2; i <= NF; i++) {
                if ($i ~ /^passed/) passed += $(i - 1)
                if ($i ~ /^(failed|error)/) failed += $(i - 1)
                if ($i ~ /^skipped/) skipped += $(i - 1)
            }
        }
        END { printf "%d passed, %d failed, %d skipped\n", passed, failed, skipped }' "$@"
}

# run_tests FOLDER [MESON TEST OPTION]...
run_tests() {
    local folder=$1 status=0
    shift
    meson test -C "$folder" --no-rebuild --print-errorlogs "$@" || status=$?
    total_tests "$folder/meson-logs/testlog.txt"
    return $status
}
