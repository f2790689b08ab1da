library_sources += files('chain.c', 'exact_inverse.c', 'peeling.c', 'shifts.c')
