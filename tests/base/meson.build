programs = ['blocks', 'support_routines', 'threads']
