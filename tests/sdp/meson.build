programs = ['api']
scripts = ['solve', 'units', 'reading', 'data_sdplib']
