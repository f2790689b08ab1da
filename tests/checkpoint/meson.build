programs = ['api']
scripts = ['resume']
