programs = ['api', 'paper_method']
scripts = ['certificates', 'recovery', 'data_real']
