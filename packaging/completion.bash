# Bash completion for bnf. Commands, flags and plugins come from the command's own output.

# The names in the two-column lists that bnf prints.
_bnf_names() {
    "$@" 2>/dev/null | sed -n 's/^  \([a-z][a-z0-9_]*\)  .*/\1/p'
}

_bnf() {
    local bnf=$1 word=$2 before=$3 command=${COMP_WORDS[1]} choices
    if [[ $word == -* && $COMP_CWORD -eq 1 ]]; then
        choices="--help --version"
    elif [[ $word == -* ]]; then
        choices=$("$bnf" "$command" --help 2>/dev/null | grep -oE -- '--[a-z][a-z-]*' | sort -u)
    elif [[ $COMP_CWORD -eq 1 ]]; then
        choices=$(_bnf_names "$bnf" --help)
    elif [[ $command == plugins && $COMP_CWORD -eq 2 ]]; then
        choices="new check $(_bnf_names "$bnf" plugins)"
    elif [[ $command == plugins && $before == new ]]; then
        choices="likelihood activation covariate inference model covariance record_covariate"
    else
        COMPREPLY=() # the shell then offers files
        return
    fi
    mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$word")
}

complete -o default -F _bnf bnf
