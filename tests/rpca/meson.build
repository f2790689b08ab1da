programs = ['api', 'paper_method', 'preview', 'strangeness', 'strips']
scripts = ['balanced', 'certificates', 'new_data', 'recovery', 'strange', 'data_real', 'data_strange']
programs += ['impute_calls']
scripts += ['impute', 'data_sensors']
