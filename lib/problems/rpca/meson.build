library_sources += files(
  'census.c',
  'convex.c',
  'observations.c',
  'outliers.c',
  'penalty.c',
  'refit.c',
  'regression.c',
  'residual.c',
  'rpca.c',
  'sample.c',
  'scores.c',
  'strip_residual.c',
)
