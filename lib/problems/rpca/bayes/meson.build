library_sources += files('belief.c', 'components.c', 'pack.c', 'posterior.c', 'prior.c', 'recast.c', 'regression.c', 'resume.c', 'robust.c', 'rounds.c', 'unpack.c', 'update.c')
