cmocka = dependency('cmocka', required: get_option('tests'))
if not cmocka.found()
  subdir_done()
endif

support = declare_dependency(
  link_with: static_library(
    'support',
    'support/support.c',
    dependencies: [cmocka, core_dep],
  ),
  dependencies: [cmocka, core_dep],
)

# Tests run side by side, where OpenMP's busy waiting would starve them.
test_environment = {
  'LOWREX_DATA': meson.project_source_root() / '..' / 'shared' / 'data',
  'OMP_WAIT_POLICY': 'passive',
  'PYTHONDONTWRITEBYTECODE': '1',
}
python_environment = test_environment + {
  'LOWREX_LIBRARY': python_library.full_path(),
  'PYTHONPATH': meson.project_source_root() / 'python',
}

# A folder lists its CMocka programs, and its pytest files that drive the command line. Names that
# start with "data_" need the public data and form the suite "data".
areas = [
  'base',
  'checkpoint',
  'cli',
  'eigen',
  'graph',
  'io',
  'kernels',
  'mpi',
  'operators',
  'packaging',
  'paper',
  'python',
  'release',
  'rpca',
  'sdp',
  'solver',
  'spca',
  'unit_diagonal',
]
foreach area : areas
  programs = []
  scripts = []
  extra_dependencies = []
  subdir(area)
  foreach name : programs
    test(
      area + '/' + name,
      executable(
        area + '_' + name,
        area / name + '.c',
        dependencies: [support, extra_dependencies],
      ),
      env: test_environment,
      suite: name.startswith('data_') ? 'data' : 'unit',
      timeout: 600,
    )
  endforeach
  foreach name : scripts
    test(
      area + '/' + name,
      import('python').find_installation(),
      args: [files('support/run_pytest.py'), lowrex_cli, files(area / name + '.py')],
      env: test_environment,
      suite: name.startswith('data_') ? 'data' : 'cli',
      timeout: 600,
    )
  endforeach
endforeach
