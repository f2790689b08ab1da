library_sources += files('dense_product.c', 'dispatch.c', 'portable.c', 'sparse_product.c')

# Only these files are built for a particular processor; dispatch.c asks before it uses them.
vector_kernels = []
if host_machine.cpu_family() == 'x86_64'
  foreach name, flags : {'avx2': ['-mavx2', '-mfma'], 'avx512': ['-mavx512f', '-mfma']}
    vector_kernels += static_library(
      name,
      name + '.c',
      c_args: flags,
      include_directories: private_includes,
      gnu_symbol_visibility: 'hidden',
      pic: true,
    )
  endforeach
endif
