cli_sources += files('eigs.c')
commands += ['eigs', 'svds']
