library_sources += files(
  '../../io/graph/detect.c',
  '../../io/graph/edge_list.c',
  '../../io/graph/g2o.c',
  '../../io/graph/gml.c',
  '../../io/graph/numbered.c',
  '../../io/graph/read.c',
  '../../io/graph/undirected.c',
)
