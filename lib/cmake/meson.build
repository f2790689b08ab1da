install_data(
  'lowrex-config.cmake',
  configure_file(
    input: 'lowrex-config-version.cmake.in',
    output: '@BASENAME@',
    configuration: {
      'VERSION': meson.project_version(),
      'MAJOR': meson.project_version().split('.')[0],
    },
  ),
  install_dir: get_option('libdir') / 'cmake' / 'lowrex',
  install_tag: 'devel',
)
