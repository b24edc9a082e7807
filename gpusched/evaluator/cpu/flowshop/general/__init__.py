"""The kernels for every objective and rule, all built on one step."""
