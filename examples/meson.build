subdir('eigs')
subdir('graph')
subdir('rpca')
subdir('solver')
