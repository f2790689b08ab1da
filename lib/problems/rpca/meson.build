library_sources += files(
  'convex.c',
  'outliers.c',
  'penalty.c',
  'plain.c',
  'policy.c',
  'predict.c',
  'refit.c',
  'regression.c',
  'rpca.c',
  'scores.c',
  'statistics.c',
  'weights.c',
)
subdir('balanced')
subdir('bayes')
subdir('strange')
