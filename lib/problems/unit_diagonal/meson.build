library_sources += files(
  'ascent.c',
  'certificate.c',
  'cost.c',
  'extragradient.c',
  'panel.c',
  'survey.c',
  'sweep.c',
  'unit_diagonal.c',
)
