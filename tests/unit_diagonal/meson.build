programs = ['relaxation', 'calls']
scripts = ['maxcut', 'sync', 'data_graphs']
