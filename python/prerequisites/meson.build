# pip's users have not read the list of system packages, so name all the missing ones at once.
if not get_option('python')
  subdir_done()
endif

missing = []
if not find_program('pkg-config', 'pkgconf', required: false).found()
  missing += 'pkg-config'
endif
foreach library, package : {
  'arpack': 'libarpack2-dev',
  'openblas': 'libopenblas-openmp-dev',
  'lapacke': 'liblapacke-dev',
  'zlib': 'zlib1g-dev',
}
  if not dependency(library, required: false).found()
    missing += package
  endif
endforeach
if not (
  dependency('CHOLMOD', method: 'pkg-config', required: false).found()
  or cc.find_library('cholmod', required: false).found()
)
  missing += 'libsuitesparse-dev'
endif

if missing.length() > 0
  error(
    'lowrex needs system packages that are missing. On Debian and Ubuntu: apt install',
    ' '.join(missing),
  )
endif
