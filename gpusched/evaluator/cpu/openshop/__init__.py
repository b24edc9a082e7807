"""The open shop primitives. They are scalar, since their memory accesses depend on the data."""
