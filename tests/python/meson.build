programs = ['scores']

# An interpreter that was built without sanitizers cannot load a library that has them.
if get_option('b_sanitize') == 'none'
  test(
    'python/package',
    import('python').find_installation(),
    args: [files('../support/run_pytest.py'), lowrex_cli, meson.current_source_dir()],
    depends: python_library,
    env: python_environment + {'CC': ' '.join(cc.cmd_array())},
    suite: 'python',
    timeout: 600,
  )
endif
