library_sources += files('answer.c', 'blocks.c', 'choose.c', 'fold.c', 'holdout.c', 'means.c', 'new_rows.c', 'path.c', 'result.c', 'standardise.c', 'update.c')
