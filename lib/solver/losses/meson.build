library_sources += files('constraints.c', 'custom.c', 'l1.c', 'l2.c', 'loss.c', 'max.c')
