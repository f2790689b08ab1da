programs = ['library', 'scan']
scripts = ['certificates', 'data_published', 'inputs', 'loadings']
