# Completion for bash. The program knows the candidates; without any, bash offers files.
_lowrex() {
    local word words=()
    # bash splits --option=value into three words.
    for word in "${COMP_WORDS[@]:1:COMP_CWORD}"; do
        [[ $word == = ]] || words+=("$word")
    done
    [[ ${COMP_WORDS[COMP_CWORD]} != = ]] || words+=("")
    mapfile -t COMPREPLY < <("${1/#\~\//$HOME/}" --complete "${words[@]}" 2>/dev/null | cut -f1)
}
complete -o default -F _lowrex lowrex
