programs = ['ceiling', 'cholesky', 'known', 'lanczos', 'property', 'safety', 'scales', 'stages']
scripts = ['data_spectra']
