programs = ['kernels']
