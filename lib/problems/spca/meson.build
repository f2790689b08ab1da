library_sources += files('saddle.c', 'spca.c')
