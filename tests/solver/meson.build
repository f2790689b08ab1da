programs = ['projection']
