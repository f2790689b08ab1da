programs = ['api', 'paper_method', 'preview', 'strips']
scripts = ['balanced', 'certificates', 'new_data', 'recovery', 'data_real']
