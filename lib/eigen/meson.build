library_dependencies += dependency('arpack', include_type: 'system')

library_sources += files(
  'arpack.c',
  'ceiling.c',
  'chebyshev.c',
  'lanczos.c',
  'probe.c',
  'ritz.c',
)
