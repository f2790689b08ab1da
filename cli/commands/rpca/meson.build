cli_sources += files('clip.c', 'earlier.c', 'generate.c', 'model.c', 'predict.c', 'rpca.c', 'strange.c')
commands += ['rpca', 'predict']
generate_kinds += ['rpca']
