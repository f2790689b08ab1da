# Open MPI and MPICH both have a pkg-config file; meson's own search tries their compiler wrappers.
mpi = dependency('mpi-c', required: false, include_type: 'system')
if get_option('mpi').disabled() or not mpi.found()
  mpi = dependency('mpi', language: 'c', required: get_option('mpi'), include_type: 'system')
endif
parpack = dependency('parpack', required: get_option('mpi'), include_type: 'system')
has_mpi = mpi.found() and parpack.found()
if not has_mpi
  subdir_done()
endif

# The rest is the serial library's own objects.
mpi_dependencies = [library_dependencies, mpi, parpack]
mpi_core = static_library(
  'lowrex_mpi_core',
  'calls.c',
  'communicator.c',
  include_directories: private_includes,
  dependencies: mpi_dependencies,
  gnu_symbol_visibility: 'hidden',
  pic: true,
)
liblowrex_mpi = library(
  'lowrex-mpi',
  link_whole: [mpi_core, core],
  dependencies: mpi_dependencies,
  version: meson.project_version(),
  install: true,
)
import('pkgconfig').generate(
  liblowrex_mpi,
  requires: mpi.type_name() == 'pkgconfig' ? [mpi.name()] : [],
  description: 'lowrex, with robust PCA and eigenpairs on MPI',
)
