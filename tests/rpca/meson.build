programs = ['api', 'paper_method', 'preview', 'strips']
scripts = ['certificates', 'recovery', 'data_real']
