library_sources += files('adapter.c', 'identify.c', 'map_norm.c', 'probe.c', 'read.c', 'solve.c')
