#compdef lowrex
# Completion for zsh. The program knows the candidates; without any, zsh offers files.
local -a candidates
candidates=(${(f)"$(${~words[1]} --complete "${(@)words[2,CURRENT]}" 2>/dev/null)"})
if (($#candidates)); then
    candidates=(${${candidates%$'\t'}/$'\t'/:})
    _describe lowrex candidates
else
    compset -P '--*='
    _files
fi
