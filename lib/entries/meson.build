library_sources += files(
  'map.c',
  'misfits.c',
  'observations.c',
  'residual.c',
  'sample.c',
  'strip_residual.c',
)
