programs = ['products']
