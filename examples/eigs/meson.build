executable('example_eigs', 'drum.c', dependencies: [lowrex_dep, libm])
