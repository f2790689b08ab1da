programs = ['files', 'numbers']

test_environment += {
  'LOWREX_MATIO': matio.found().to_string(),
  'LOWREX_SEEDS': meson.current_source_dir() / 'fuzz' / 'seeds',
}

# These drive the library through a small program of their own, in place of the command line.
copy_matrix = executable('copy_matrix', 'copy_matrix.c', dependencies: core_dep)
foreach name : ['binary', 'data_files', 'generated', 'labels', 'matrix_market', 'tables', 'triplets']
  test(
    'io/' + name,
    import('python').find_installation(),
    args: [files('../support/run_pytest.py'), copy_matrix, files(name + '.py')],
    env: test_environment,
    suite: name.startswith('data_') ? 'data' : 'unit',
    timeout: 600,
  )
endforeach
