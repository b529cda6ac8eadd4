# shellcheck shell=bash
# Bash completion for pipeprep. The options come from the program's own help.

_pipeprep() {
    local current=${COMP_WORDS[COMP_CWORD]} previous=${COMP_WORDS[COMP_CWORD - 1]} choices=() kind=()
    [ "$previous" != = ] || previous=${COMP_WORDS[COMP_CWORD - 2]}
    [ "$current" != = ] || current=
    if [ "$COMP_CWORD" = 1 ]; then
        choices=(convert check filter info verify render --help --version)
    else
        case $previous in
        --filter) choices=(opendiapason grandorgue linear cubic none) kind=(-f) ;;
        --cpu) choices=(scalar baseline neon avx2 avx512) ;;
        --format) choices=(wav wavpack orgue) ;;
        --snr) choices=(70) ;;
        --rate) [ "${COMP_WORDS[1]}" != convert ] || choices=(auto 22050 24000 44100 48000) ;;
        --scale-by) choices=(file folder) ;;
        -o | --output | --base) kind=(-d) ;;
        -j | --jobs | --seed | --shard | --highpass | --lowpass | --semitones | --hold) ;;
        *)
            if [[ $current == -* ]]; then
                mapfile -t choices < <("$1" "${COMP_WORDS[1]}" --help 2>/dev/null | grep -oE -- '--[a-z-]+')
            else
                kind=(-f)
            fi
            ;;
        esac
    fi
    mapfile -t COMPREPLY < <(compgen "${kind[@]}" -W "${choices[*]}" -- "$current")
}

complete -o filenames -F _pipeprep pipeprep
