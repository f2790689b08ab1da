cli_sources += files('generate.c', 'predict.c', 'rpca.c')
commands += ['rpca', 'predict']
generate_kinds += ['rpca']
