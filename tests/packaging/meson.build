# These install the build and compile against it as users do, which is without sanitizers.
if get_option('b_sanitize') == 'none' and get_option('default_library') != 'static'
  test(
    'packaging/installed',
    import('python').find_installation(),
    args: [files('../support/run_pytest.py'), lowrex_cli, files('installed.py', 'examples.py')],
    depends: [liblowrex, man_page, has_mpi ? [liblowrex_mpi, lowrex_mpi_cli] : []],
    env: test_environment + {'LOWREX_BUILD': meson.project_build_root()},
    suite: 'cli',
    timeout: 600,
  )
endif
