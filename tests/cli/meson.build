programs = ['planted']
scripts = ['degenerate', 'eigs', 'folders', 'generate', 'limits', 'plots', 'predict', 'rpca', 'signals', 'usage', 'video']
