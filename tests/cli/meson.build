programs = ['planted']
scripts = ['folders', 'generate', 'predict', 'rpca', 'signals']
