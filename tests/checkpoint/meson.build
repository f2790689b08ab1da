programs = ['api']
scripts = ['resume', 'stored_formats']
