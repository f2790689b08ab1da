library_sources += files(
  'callback.c',
  'check.c',
  'cholmod_view.c',
  'deflation.c',
  'diagonal.c',
  'factors.c',
  'gram.c',
  'graph.c',
  'low_rank.c',
  'matrix.c',
  'operator.c',
  'product.c',
  'split.c',
  'sum.c',
  'terms.c',
)
subdir('kernels')
