subdir('eigs')
subdir('rpca')
