programs = ['allocations', 'products']
