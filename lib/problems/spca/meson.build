library_sources += files(
  'completion.c',
  'covariance.c',
  'loading.c',
  'nonzeros.c',
  'pairs.c',
  'prepare.c',
  'relaxation.c',
  'resume.c',
  'saddle.c',
  'spca.c',
  'spike.c',
  'variables.c',
)
