solver_examples = []
foreach name : ['constrained', 'phase_retrieval']
  solver_examples += executable(name + '_example', name + '.c', dependencies: [lowrex_dep, libm])
endforeach
