# The tests run single draws through this too.
paper_draws = declare_dependency(
  link_with: static_library(
    'paper_draws',
    'paper_tables_cells.c',
    'paper_tables_draw.c',
    include_directories: public_includes,
    dependencies: blas,
  ),
  dependencies: [blas, libm],
)
paper_tables = executable('paper_tables', 'paper_tables.c', dependencies: [paper_draws, lowrex_dep])

executable('read_only', 'read_only.c', dependencies: core_dep, build_by_default: false)
