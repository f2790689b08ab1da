library_sources += files('archive.c', 'checkpoint.c', 'identity.c', 'replace.c')
