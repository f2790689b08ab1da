programs = ['relaxation', 'calls']
scripts = ['maxcut', 'sync']
