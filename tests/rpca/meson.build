programs = ['api', 'paper_method', 'preview', 'strips']
scripts = ['balanced', 'certificates', 'recovery', 'data_real']
