programs = ['library']
scripts = ['certificates', 'data_published', 'inputs', 'loadings']
