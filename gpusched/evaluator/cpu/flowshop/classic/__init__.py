"""The kernels for the makespan with no rules."""
