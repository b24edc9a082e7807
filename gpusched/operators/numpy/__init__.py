"""The operators' primitives in plain NumPy: the oracle for the other two forms."""
