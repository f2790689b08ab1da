library_sources += files('denoise.c', 'generate.c', 'measured.c', 'observed.c')
