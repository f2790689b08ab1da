programs = ['api', 'paper_method', 'preview']
scripts = ['certificates', 'recovery', 'data_real']
