# SuiteSparse ships a pkg-config file from version 6 on; before that, only the library.
cholmod = dependency('CHOLMOD', method: 'pkg-config', include_type: 'system', required: false)
if not cholmod.found()
  cholmod_flags = []
  if not cc.has_header('cholmod.h')
    foreach prefix : [get_option('prefix'), '/usr/local', '/usr']
      folder = prefix / 'include' / 'suitesparse'
      if cholmod_flags.length() == 0 and import('fs').is_file(folder / 'cholmod.h')
        cholmod_flags = ['-isystem' + folder]
      endif
    endforeach
  endif
  cc.has_header('cholmod.h', args: cholmod_flags, required: true)
  cholmod = declare_dependency(compile_args: cholmod_flags, dependencies: cc.find_library('cholmod'))
endif

library_dependencies += [dependency('arpack', include_type: 'system'), cholmod]

library_sources += files(
  'accuracy.c',
  'arpack.c',
  'ceiling.c',
  'chebyshev.c',
  'cholesky.c',
  'completeness.c',
  'dense.c',
  'eigs.c',
  'extract.c',
  'fill.c',
  'inverse.c',
  'lanczos.c',
  'lens.c',
  'mass.c',
  'probe.c',
  'proof.c',
  'resolvent.c',
  'resume.c',
  'ritz.c',
  'run.c',
  'search.c',
  'slicing.c',
  'split_eigs.c',
  'supernodal.c',
  'svds.c',
  'thick_restart.c',
  'validate.c',
)
