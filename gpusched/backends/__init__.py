"""Batched, exact, integer primitives, once each for NumPy, SIMD CPUs and CUDA."""

from gpusched.backends.evaluator import Evaluator
from gpusched.backends.selection import BACKENDS

__all__ = ["BACKENDS", "Evaluator"]
