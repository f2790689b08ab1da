programs = ['api']
scripts = ['communities', 'data_graphs', 'embed']

# The readers are driven through a small program of their own, in place of the command line.
copy_graph = executable('copy_graph', 'copy_graph.c', dependencies: core_dep)
test(
  'graph/readers',
  import('python').find_installation(),
  args: [files('../support/run_pytest.py'), copy_graph, files('readers.py')],
  env: test_environment,
  suite: 'unit',
  timeout: 600,
)

test_environment += {'LOWREX_GRAPH_SEEDS': meson.current_source_dir() / 'fuzz' / 'seeds'}
