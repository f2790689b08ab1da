programs = ['ceiling', 'lanczos']
