# shellcheck shell=bash
# Installs what the scripts need on a Mac. This has to work in bash 3.2, where an empty array counts as unset.

# homebrew_formula DEBIAN_PACKAGE: nothing for what comes with Apple's command-line tools, or what a test can do without.
homebrew_formula() {
    case $1 in
    gcc | g++ | clang | libc6-dev | zlib1g-dev | binutils | make | time | grandorgue-demo) ;;
    bindfs | mergerfs | exfat-fuse | exfatprogs | strace | util-linux) ;;
    ninja-build) echo ninja ;;
    pkg-config) echo pkgconf ;;
    libcmocka-dev) echo cmocka ;;
    libfftw3-dev) echo fftw ;;
    libflac-dev) echo flac ;;
    libsndfile1-dev) echo libsndfile ;;
    libutf8proc-dev) echo utf8proc ;;
    libwavpack-dev) echo wavpack ;;
    libxxhash-dev) echo xxhash ;;
    libzip-dev) echo libzip ;;
    python3-*) echo python ;;
    *) echo "$1" ;;
    esac
}

# Homebrew's Python takes no packages into itself, so they go into an environment in the checkout.
need_python_modules() {
    local environment=$PWD/build-python
    [ -x "$environment/bin/python3" ] || "$(brew --prefix)/bin/python3" -m venv "$environment"
    python=$environment/bin/python3
    "$python" -m pip install --quiet "$@"
}

need_from_homebrew() {
    local package formula missing=() modules=()
    for package; do
        case $package in
        python3-*) modules+=("${package#python3-}") ;;
        esac

        formula=$(homebrew_formula "$package")
        [ -n "$formula" ] || continue
        case " ${missing[*]:-} " in
        *" $formula "*) continue ;;
        esac
        brew list --formula "$formula" >/dev/null 2>&1 || missing+=("$formula")
    done

    if [ ${#missing[@]} -gt 0 ]; then
        echo "Installing ${missing[*]}" >&2
        brew install --quiet "${missing[@]}" >&2
    fi
    if [ ${#modules[@]} -gt 0 ]; then
        need_python_modules "${modules[@]}"
    fi
}
