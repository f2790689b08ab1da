project(
  'lowrex',
  'c',
  version: '0.1.0',
  license: 'BSD-3-Clause',
  meson_version: '>=1.0',
  default_options: ['c_std=c11', 'buildtype=release', 'warning_level=2', 'default_library=both'],
)

cc = meson.get_compiler('c')
add_project_arguments(
  '-D_DEFAULT_SOURCE',
  cc.get_supported_arguments(
    '-Wshadow',
    '-Wstrict-prototypes',
    '-Wmissing-prototypes',
    '-Wvla',
    '-Wno-missing-field-initializers',
    '-fno-math-errno',
  ),
  language: 'c',
)

subdir('python/prerequisites')

libm = cc.find_library('m', required: false)
openmp = dependency('openmp')
threads = dependency('threads')
blas = [
  dependency('openblas', include_type: 'system'),
  dependency('lapacke', include_type: 'system'),
]

public_includes = include_directories('include')
private_includes = include_directories('.', 'include')

# Each folder adds its own files and dependencies to these.
library_sources = []
library_dependencies = [blas, libm, openmp, threads]

subdir('include')
subdir('operators')
subdir('lib')
subdir('python')
if get_option('python')
  subdir_done()
endif
subdir('cli')
subdir('cli/shell')
install_subdir('docs', install_dir: get_option('datadir') / 'doc' / 'lowrex', strip_directory: true)
if meson.is_subproject()
  subdir_done()
endif
subdir('examples')
subdir('benchmarks')
subdir('benchmarks/kernels')
subdir('tests')
