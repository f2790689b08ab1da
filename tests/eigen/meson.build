programs = ['ceiling', 'cholesky', 'known', 'lanczos', 'property', 'safety']
scripts = ['data_spectra']
