library_sources += files('archive.c', 'checkpoint.c', 'identity.c', 'operator.c', 'replace.c', 'slices.c')
