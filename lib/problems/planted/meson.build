library_sources += files('pattern.c', 'planted.c', 'rpca.c')
