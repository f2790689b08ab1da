executable('kernel_rates', 'kernel_rates.c', dependencies: core_dep)
