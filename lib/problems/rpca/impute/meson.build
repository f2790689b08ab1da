library_sources += files(
  'blend.c',
  'covariance.c',
  'first_trust.c',
  'impute.c',
  'series.c',
  'smooth.c',
  'spikes.c',
  'table.c',
  'training.c',
)
