programs = ['planted']
scripts = ['eigs', 'folders', 'generate', 'predict', 'rpca', 'signals', 'usage']
