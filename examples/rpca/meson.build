executable('rpca_example', 'rpca.c', dependencies: [lowrex_dep, libm])
