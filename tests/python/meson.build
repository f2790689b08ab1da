programs = ['scores']

# An interpreter that was built without sanitizers cannot load a library that has them.
if get_option('b_sanitize') == 'none'
  test(
    'python/package',
    import('python').find_installation(),
    args: [files('../support/run_pytest.py'), lowrex_cli, meson.current_source_dir()],
    depends: python_library,
    env: test_environment + {
      'CC': ' '.join(cc.cmd_array()),
      'LOWREX_LIBRARY': python_library.full_path(),
      'PYTHONPATH': meson.project_source_root() / 'python',
    },
    suite: 'python',
    timeout: 600,
  )
endif
