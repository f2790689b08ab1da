if has_mpi
  lowrex_mpi_cli = executable(
    'lowrex-mpi',
    '../loading.c',
    'main.c',
    'ranks.c',
    include_directories: [public_includes, include_directories('..')],
    link_with: [cli_common, mpi_core, core],
    dependencies: mpi_dependencies,
    install: true,
  )
endif
