library_sources += files(
  'block.c',
  'decompose.c',
  'error.c',
  'matrix.c',
  'memory.c',
  'multiply.c',
  'options.c',
  'order.c',
  'orthonormal.c',
  'random.c',
  'runtime.c',
)
