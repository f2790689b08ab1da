cli_sources += files('apply.c', 'clip.c', 'earlier.c', 'generate.c', 'model.c', 'outliers.c', 'predict.c', 'rpca.c', 'strange.c')
commands += ['rpca', 'predict', 'apply']
generate_kinds += ['rpca']
cli_sources += files('impute.c')
commands += ['impute']
