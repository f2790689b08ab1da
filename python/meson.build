# The package loads this through ctypes, so no build needs Python's headers. The tests use the one
# in the build folder.
python_package = get_option('python')
python = python_package ? import('python').find_installation(pure: false) : disabler()

python_library = shared_module(
  'lowrex_python',
  'glue.c',
  include_directories: public_includes,
  link_whole: core,
  dependencies: library_dependencies,
  build_by_default: python_package,
  install: python_package,
  install_dir: python_package ? python.get_install_dir() / 'lowrex' : '',
  install_tag: 'python-runtime',
)

python.install_sources(
  'lowrex/__init__.py',
  'lowrex/_apply.py',
  'lowrex/_call.py',
  'lowrex/_convex.py',
  'lowrex/_eigen.py',
  'lowrex/_eigsh.py',
  'lowrex/_estimators.py',
  'lowrex/_generate.py',
  'lowrex/_graphs.py',
  'lowrex/_impute.py',
  'lowrex/_imputer.py',
  'lowrex/_inputs.py',
  'lowrex/_library.py',
  'lowrex/_options.py',
  'lowrex/_predict.py',
  'lowrex/_results.py',
  'lowrex/_rpca.py',
  'lowrex/_sdp.py',
  'lowrex/_spca.py',
  'lowrex/_strange.py',
  'lowrex/_structs.py',
  'lowrex/py.typed',
  subdir: 'lowrex',
)
