mpirun = find_program('mpirun', required: false)
if not has_mpi or not mpirun.found()
  subdir_done()
endif

# Up to four ranks on this machine alone, whatever its cores, over shared memory.
mpi_environment = test_environment + {
  'OMP_NUM_THREADS': '1',
  'OMPI_ALLOW_RUN_AS_ROOT': '1',
  'OMPI_ALLOW_RUN_AS_ROOT_CONFIRM': '1',
  'OMPI_MCA_btl': 'self,vader',
  'OMPI_MCA_btl_vader_single_copy_mechanism': 'none',
  'OMPI_MCA_hwloc_base_binding_policy': 'none',
  'OMPI_MCA_mpi_yield_when_idle': '1',
  'OMPI_MCA_odls_base_sigkill_timeout': '0',
  'OMPI_MCA_oob_tcp_if_include': 'lo',
  'OMPI_MCA_plm': 'isolated',
  'OMPI_MCA_pml': 'ob1',
  'OMPI_MCA_rmaps_base_oversubscribe': '1',
  # Open MPI leaks, from plugins that are unloaded before LeakSanitizer could name them.
  # calls.c counts the library's own allocations instead.
  'ASAN_OPTIONS': 'detect_leaks=0',
}

mpi_programs = {}
foreach name : ['calls', 'copy_rows']
  mpi_programs += {
    name: executable(
      'mpi_' + name,
      name + '.c',
      link_with: mpi_core,
      dependencies: [core_dep, mpi_dependencies],
    ),
  }
endforeach

# Ranks that wait for each other are many times slower beside other work, so these run alone.
test(
  'mpi/calls',
  mpirun,
  args: ['-n', '4', mpi_programs['calls']],
  env: mpi_environment,
  is_parallel: false,
  suite: 'mpi',
  timeout: 600,
)
foreach name : ['commands', 'reading']
  test(
    'mpi/' + name,
    import('python').find_installation(),
    args: [files('../support/run_pytest.py'), lowrex_cli, files(name + '.py')],
    depends: [lowrex_mpi_cli, mpi_programs['copy_rows']],
    env: mpi_environment + {
      'LOWREX_COPY_ROWS': mpi_programs['copy_rows'].full_path(),
      'LOWREX_MPI': lowrex_mpi_cli.full_path(),
      'MPIRUN': mpirun.full_path(),
    },
    is_parallel: false,
    suite: 'mpi',
    timeout: 600,
  )
endforeach
