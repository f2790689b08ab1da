cli_sources += files('sdp.c')
commands += ['sdp']
