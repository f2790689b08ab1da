cli_sources += files('denoise.c', 'generate.c')
commands += ['denoise']
generate_kinds += ['spca', 'denoise', 'psd_rpca', 'sync', 'constrained']
