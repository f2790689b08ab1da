library_sources += files(
  'constraints.c',
  'custom.c',
  'huber.c',
  'interval.c',
  'l1.c',
  'l2.c',
  'loss.c',
  'max.c',
  'squared.c',
)
