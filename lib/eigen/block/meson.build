library_sources += files('hermitian_sweep.c', 'singular_sweep.c', 'subspace.c')
