cli_sources = files(
  'arrays.c',
  'complete.c',
  'console.c',
  'csv.c',
  'folder.c',
  'help.c',
  'input.c',
  'instance.c',
  'main.c',
  'man_page.c',
  'number.c',
  'options.c',
  'plot/convergence.c',
  'plot/file.c',
  'plot/samples.c',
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

# Linked with the static archive, so that it runs from any prefix; it sees public headers only.
lowrex_cli = executable(
  'lowrex',
  cli_sources,
  include_directories: public_includes,
  link_with: core,
  dependencies: library_dependencies,
  install: true,
)
