matio = dependency('matio', required: get_option('matlab'), include_type: 'system')

library_sources += files(
  'binary/array.c',
  'binary/npy.c',
  'binary/npz.c',
  'binary/y4m.c',
  'binary/zip.c',
  'delimited/columns.c',
  'delimited/dialect.c',
  'delimited/header.c',
  'delimited/headings.c',
  'delimited/kind.c',
  'delimited/labels.c',
  'delimited/sample.c',
  'delimited/sheet.c',
  'delimited/table.c',
  'delimited/triplets.c',
  'description.c',
  'entries.c',
  'mtx.c',
  'octave.c',
  'parts/ids.c',
  'parts/read.c',
  'parts/slice.c',
  'parts/trade.c',
  'parts/write.c',
  'read.c',
  'sort_rows.c',
  'source.c',
  'text/decode.c',
  'text/fields.c',
  'text/footer.c',
  'text/ids.c',
  'text/names.c',
  'text/number.c',
  'text/records.c',
  'text/scanner.c',
  'text/text.c',
  'write.c',
)
library_dependencies += dependency('zlib', include_type: 'system')

if matio.found()
  # It is loaded on first use, under the name that the linker would have recorded.
  matio_soname = 'libmatio.so'
  objdump = find_program('objdump', required: false)
  if objdump.found()
    matio_file = matio.get_variable(pkgconfig: 'libdir', default_value: '') / matio_soname
    foreach line : run_command(objdump, '-p', matio_file, check: false).stdout().split('\n')
      if line.strip().startswith('SONAME')
        matio_soname = line.split()[-1]
      endif
    endforeach
  endif
  configure_file(
    output: 'matio_soname.h',
    configuration: {'LRX_MATIO_SONAME': '"@0@"'.format(matio_soname)},
  )
  library_sources += files('binary/mat.c', 'binary/matio_loader.c')
  library_dependencies += [
    matio.partial_dependency(compile_args: true, includes: true),
    cc.find_library('dl', required: false),
  ]
else
  library_sources += files('binary/mat_absent.c')
endif
