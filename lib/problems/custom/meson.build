library_sources += files('adapter.c', 'map_norm.c', 'probe.c', 'read.c', 'solve.c')
