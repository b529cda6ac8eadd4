# shellcheck shell=bash
# What the builds for other systems share. Their libraries come from the machine's own apt sources, and are kept in a
# cache outside the checkout. PIPEPREP_CACHE names that folder. Deleting it costs only time.

cache=${PIPEPREP_CACHE:-${XDG_CACHE_HOME:-${HOME:-/nonexistent}/.cache}/pipeprep}
if ! mkdir -p "$cache" 2>/dev/null || [ ! -w "$cache" ]; then
    cache=$PWD/build-cache
    mkdir -p "$cache"
fi

# cache_folder NAME RECIPE: where NAME is kept. The name changes with the script that makes it, and with the release.
cache_folder() {
    local key
    key=$(cat "$2" /etc/os-release | cksum | cut -d' ' -f1)
    echo "$cache/$1-$key"
}

# fill_once FOLDER COMMAND...: runs the command to fill the folder, unless an earlier run got to the end.
fill_once() {
    local folder=$1
    shift
    (
        flock 9
        [ ! -f "$folder/complete" ] || exit 0

        echo "Preparing $folder" >&2
        rm -rf "$folder"
        mkdir -p "$folder"
        trap '[ -f "$folder/complete" ] || tail -n 40 "$folder/log" >&3' EXIT
        exec 3>&2
        "$@" >"$folder/log" 2>&1
        touch "$folder/complete"
    ) 9>"$folder.lock"
}

# private_apt_update FOLDER TYPE ARCHITECTURE: reads the distribution's lists of TYPE, deb or deb-src, into FOLDER.
# Afterwards private_apt is apt-get for those lists. The machine's own lists and packages stay as they are.
private_apt_update() {
    local state=$1 type=$2 architecture=$3
    mkdir -p "$state"/{lists/partial,cache/archives/partial,parts}
    : >"$state/status"

    [ -n "$(distribution_sources "$type")" ] || as_root apt-get update -qq
    distribution_sources "$type" >"$state/sources.list"

    private_apt_options=(-qq -o "Dir::Etc::SourceList=$state/sources.list" -o "Dir::Etc::SourceParts=$state/parts"
        -o "Dir::State::Lists=$state/lists" -o "Dir::State::status=$state/status" -o "Dir::Cache=$state/cache"
        -o "APT::Architecture=$architecture" -o "APT::Architectures=$architecture" -o Acquire::Languages=none
        -o "APT::Sandbox::User=$(id -un)" -o Debug::NoLocking=true)
    private_apt update
}

private_apt() {
    apt-get "${private_apt_options[@]}" "$@"
}

distribution_sources() {
    apt-get indextargets --format "$1 \$(REPO_URI) \$(RELEASE) \$(COMPONENT)" 'Identifier: Packages' \
        "Origin: $(dpkg-vendor --query Vendor)" | sort -u
}

# The start of a compiler's entry in a cross file. Meson finds ccache by itself only for a native build.
compiler_cache() {
    if command -v ccache >/dev/null; then
        echo "'ccache', "
    fi
}

# cross_build FOLDER [MESON OPTION]... <CROSS_FILE: Meson reads a cross file only once, so a new one starts afresh.
cross_build() {
    local folder=$1 description
    shift
    description=$(cat)
    if [ "$description" != "$(cat "$folder/cross.ini" 2>/dev/null)" ]; then
        rm -rf "$folder"
        mkdir -p "$folder"
        echo "$description" >"$folder/cross.ini"
    fi
    build "$folder" --cross-file "$folder/cross.ini" "$@"
}

# wrap_programs BUILD COMMAND: fills BUILD/wrapped with a script for each program, which runs it through the command.
wrap_programs() {
    local folder=$PWD/$1 program wrapper
    rm -rf "$folder/wrapped"
    find "$folder/src" "$folder/tests" -type f -perm -u+x ! -name '*.so*' | while read -r program; do
        wrapper=$folder/wrapped/${program#"$folder/"}
        wrapper=${wrapper%.exe}
        mkdir -p "$(dirname "$wrapper")"
        printf '#!/usr/bin/env bash\nexec %s %q "$@"\n' "$2" "$program" >"$wrapper"
        chmod +x "$wrapper"
    done
}

# shellcheck disable=SC2154 # scripts/common.sh sets `python`
# run_cross_tests BUILD EMULATOR COMMAND [PYTEST OPTION]...: pytest itself runs on this machine.
run_cross_tests() {
    local folder=$1 name=$2 status=0
    wrap_programs "$folder" "$3"
    shift 3

    meson test -C "$folder" --no-rebuild --print-errorlogs --suite unit || status=$?
    PIPEPREP_BUILD=$PWD/$folder/wrapped PIPEPREP_EMULATOR=$name OPENBLAS_NUM_THREADS=1 \
        timeout 1800 "$python" -m pytest -q -rsf --tb=short -p no:cacheprovider --numprocesses=auto tests/cli \
        --ignore tests/cli/test_packaging.py "$@" >"$folder/pytest.log" 2>&1 || status=$?

    [ $status = 0 ] || cat "$folder/pytest.log"
    total_tests "$folder/meson-logs/testlog.txt" "$folder/pytest.log"
    return $status
}
