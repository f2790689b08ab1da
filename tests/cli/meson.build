programs = ['planted']
scripts = ['degenerate', 'eigs', 'folders', 'generate', 'plots', 'predict', 'rpca', 'signals', 'usage', 'video']
