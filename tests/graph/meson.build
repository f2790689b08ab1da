programs = ['api']
scripts = ['communities', 'data_graphs', 'embed']

# The readers are driven through a small program of their own, in place of the command line.
copy_graph = executable('copy_graph', 'copy_graph.c', dependencies: core_dep)
foreach name : ['gml', 'readers']
  test(
    'graph/' + name,
    import('python').find_installation(),
    args: [files('../support/run_pytest.py'), copy_graph, files(name + '.py')],
    env: test_environment,
    suite: 'unit',
    timeout: 600,
  )
endforeach

test_environment += {'LOWREX_GRAPH_SEEDS': meson.current_source_dir() / 'fuzz' / 'seeds'}
