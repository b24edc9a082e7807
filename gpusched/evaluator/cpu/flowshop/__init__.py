"""Flow shop kernels, 32 lanes at a time."""
