if has_mpi
  executable(
    'mpi_example',
    'rpca.c',
    include_directories: public_includes,
    link_with: liblowrex_mpi,
    dependencies: [mpi, libm],
  )
endif
