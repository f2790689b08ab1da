cli_sources = files(
  'arrays.c',
  'complete.c',
  'console.c',
  'csv.c',
  'folder.c',
  'help.c',
  'input.c',
  'instance.c',
  'man_page.c',
  'number.c',
  'options.c',
  'plot/convergence.c',
  'plot/file.c',
  'plot/samples.c',
  'plot/strange.c',
  'plot/svg.c',
  'plot/values.c',
  'report.c',
  'run.c',
  'saved_fit.c',
  'saved_report.c',
  'signals.c',
  'solver.c',
  'suggest.c',
  'utf8.c',
)

# In the order of --help. A folder defines NAME_command for each command that it lists, and
# generate_KIND_command for each kind.
commands = []
generate_kinds = []
foreach area : ['rpca', 'eigen', 'spca', 'paper', 'graph', 'unit_diagonal', 'sdp']
  subdir('commands' / area)
endforeach
foreach kind : generate_kinds
  commands += 'generate_' + kind
endforeach
configure_file(
  output: 'command_list.h',
  configuration: {'FOR_EACH_COMMAND(X)': 'X(' + ') X('.join(commands) + ')'},
)

# What lowrex and lowrex-mpi share, compiled once. Each adds its main.c, and its side of ranks.h.
cli_common = static_library(
  'cli_common',
  cli_sources,
  include_directories: public_includes,
  dependencies: library_dependencies,
)

# Linked with the static archive, so that it runs from any prefix; it sees public headers only.
lowrex_cli = executable(
  'lowrex',
  'loading.c',
  'main.c',
  'one_rank.c',
  include_directories: public_includes,
  link_with: [cli_common, core],
  dependencies: library_dependencies,
  install: true,
)

subdir('mpi')
