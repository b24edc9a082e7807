"""Finding a GPU, and launching the kernels in kernels/ on it, through CuPy."""
