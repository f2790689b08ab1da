library_sources += files(
  'blocks.c',
  'lines.c',
  'map.c',
  'misfits.c',
  'observations.c',
  'residual.c',
  'sample.c',
  'signs.c',
  'strip_residual.c',
)
