subdir('base')
subdir('checkpoint')
subdir('eigen')
subdir('eigen/block')
subdir('eigen/peeling')
subdir('solver')
subdir('solver/losses')
subdir('entries')
subdir('problems')
subdir('io')
subdir('cmake')

# Tests link this archive, which keeps the private symbols within reach.
core = static_library(
  'lowrex_core',
  library_sources,
  c_args: '-DLRX_VERSION="@0@"'.format(meson.project_version()),
  include_directories: private_includes,
  dependencies: library_dependencies,
  link_whole: vector_kernels,
  gnu_symbol_visibility: 'hidden',
  pic: true,
)
core_dep = declare_dependency(
  link_with: core,
  include_directories: private_includes,
  dependencies: library_dependencies,
)

liblowrex = library(
  'lowrex',
  link_whole: core,
  dependencies: library_dependencies,
  version: meson.project_version(),
  install: true,
)
lowrex_dep = declare_dependency(link_with: liblowrex, include_directories: public_includes)
meson.override_dependency('lowrex', lowrex_dep)

import('pkgconfig').generate(
  liblowrex,
  description: 'Low-rank matrix problems with nonsmooth objectives, with certified answers',
)

subdir('mpi')
