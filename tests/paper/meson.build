programs = ['faithful', 'mistakes', 'own_problem', 'problems', 'tables']
scripts = ['denoise', 'generate']
extra_dependencies = [paper_draws]

# Each fails unless it recovers what it planted.
foreach example : solver_examples
  test('paper/' + example.name(), example, env: test_environment, suite: 'unit', timeout: 600)
endforeach
