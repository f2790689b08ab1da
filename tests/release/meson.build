scripts = ['commands', 'stored_formats']

# Not lowrex_dep, which would bring today's headers.
test(
  'release/caller',
  executable(
    'release_caller',
    'caller.c',
    include_directories: '0.1.0/include',
    link_with: liblowrex,
    dependencies: libm,
  ),
  env: test_environment,
  suite: 'unit',
  timeout: 600,
)

if get_option('b_sanitize') == 'none'
  test(
    'release/package',
    import('python').find_installation(),
    args: [files('../support/run_pytest.py'), lowrex_cli, files('package.py')],
    depends: python_library,
    env: python_environment,
    suite: 'python',
    timeout: 600,
  )
endif
