library_sources += files('components.c', 'posterior.c', 'prior.c', 'recast.c', 'regression.c', 'resume.c', 'robust.c', 'rounds.c', 'update.c')
