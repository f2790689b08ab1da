library_sources += files('blame.c', 'core.c', 'peers.c', 'side.c', 'strangeness.c')
