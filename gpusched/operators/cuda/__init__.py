"""The operators' primitives as launches of the kernels in kernels/operators/."""
