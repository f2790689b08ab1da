cli_sources += files('maxcut.c', 'sync.c')
commands += ['maxcut', 'sync']
