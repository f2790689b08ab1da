# The readers are driven through a small program of their own, in place of the command line.
copy_graph = executable('copy_graph', 'copy_graph.c', dependencies: core_dep)
