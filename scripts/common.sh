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

# need PACKAGE...: installs those that are missing. Without apt it can only name them.
need() {
    if ! command -v apt-get >/dev/null; then
        echo "This needs your system's equivalents of these Debian packages: $*" >&2
        return
    fi
    local package missing=() as_root=()
    for package; do
        [ "$(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null)" = installed ] || missing+=("$package")
    done
    [ ${#missing[@]} -gt 0 ] || return 0
    [ "$(id -u)" = 0 ] || as_root=(sudo)
    echo "Installing ${missing[*]}" >&2
    "${as_root[@]}" apt-get update -qq
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}" \
        >/dev/null
}

# build FOLDER [MESON OPTION]...
build() {
    local folder=$1 again=()
    shift
    [ ! -f "$folder/build.ninja" ] || again=(--reconfigure)
    mkdir -p "$folder"
    meson setup "${again[@]}" "$folder" "$@" >"$folder/setup.log" || { cat "$folder/setup.log" && return 1; }
    echo "Building in $folder" >&2
    ninja -C "$folder" >"$folder/build.log" || { grep -v '^\[' "$folder/build.log" && return 1; }
}

# run_tests FOLDER [MESON TEST OPTION]...: also totals the single tests, which Meson counts only by program.
run_tests() {
    local folder=$1 status=0
    shift
    meson test -C "$folder" --no-rebuild --print-errorlogs "$@" || status=$?
    grep -h '^SKIPPED' "$folder/meson-logs/testlog.txt" || true
    awk '/^\[       OK \]/ { passed++ }
        /^\[  ERROR   \]/ { failed++ }
        /^[0-9]+ (passed|failed|skipped).* in [0-9.]+s/ {
            for (i = 2; i <= NF; i++) {
                if ($i ~ /^passed/) passed += $(i - 1)
                if ($i ~ /^(failed|error)/) failed += $(i - 1)
                if ($i ~ /^skipped/) skipped += $(i - 1)
            }
        }
        END { printf "%d passed, %d failed, %d skipped\n", passed, failed, skipped }' "$folder/meson-logs/testlog.txt"
    return $status
}
