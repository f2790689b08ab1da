cli_sources += files('generate.c', 'spca.c')
commands += ['spca']
generate_kinds += ['spike']
