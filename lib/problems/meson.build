subdir('planted')
subdir('rpca')
