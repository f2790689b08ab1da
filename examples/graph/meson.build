igraph = dependency('igraph', version: '>= 0.10', required: false, include_type: 'system')
if igraph.found()
  igraph_example = executable('igraph_example', 'igraph_communities.c', dependencies: [lowrex_dep, igraph, libm])
  test('examples/igraph', igraph_example, suite: 'unit')
endif
