"""Benchmark instances by name, their best known values, and their downloads."""

from gpusched.datasets.catalogue import best_known
from gpusched.datasets.loading import load

__all__ = ["best_known", "load"]
