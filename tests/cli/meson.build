programs = ['planted']
scripts = ['eigs', 'folders', 'generate', 'plots', 'predict', 'rpca', 'signals', 'usage', 'video']
