cli_sources += files('graph_input.c')
