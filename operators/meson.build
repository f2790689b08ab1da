library_sources += files(
  'callback.c',
  'diagonal.c',
  'factors.c',
  'gram.c',
  'low_rank.c',
  'matrix.c',
  'operator.c',
  'sum.c',
)
subdir('kernels')
