programs = ['blocks', 'support_routines']
