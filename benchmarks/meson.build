paper_tables = executable(
  'paper_tables',
  'paper_tables.c',
  'paper_tables_cells.c',
  'paper_tables_draw.c',
  dependencies: [lowrex_dep, blas, libm],
)
