programs = []
scripts = ['resume', 'stored_formats']
