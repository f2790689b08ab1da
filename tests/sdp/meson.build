programs = ['api']
scripts = ['solve', 'reading', 'data_sdplib']
