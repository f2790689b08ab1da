# Completion for fish. The program knows the candidates; without any, fish offers files.
function __lowrex_candidates
    set -l words (commandline --tokenize --cut-at-cursor --current-process)
    set -l typed (commandline --current-token --cut-at-cursor)
    $words[1] --complete $words[2..] "$typed" 2>/dev/null | string match --entire \t
end
complete lowrex --condition '__lowrex_candidates >/dev/null' --no-files --arguments '(__lowrex_candidates)'
