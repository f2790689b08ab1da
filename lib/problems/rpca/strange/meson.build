library_sources += files('blame.c', 'core.c', 'peers.c', 'residuals.c', 'side.c', 'strangeness.c')
