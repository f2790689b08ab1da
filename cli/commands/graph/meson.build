cli_sources += files('embed.c', 'generate.c', 'graph_input.c')
commands += ['embed', 'communities']
generate_kinds += ['graph']
