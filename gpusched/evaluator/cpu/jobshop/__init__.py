"""Job shop kernels. They are scalar, because their memory accesses depend on the data."""
