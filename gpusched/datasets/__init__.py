"""Benchmark instances by name, their best known values, and their downloads."""

from gpusched.datasets.loading import best_known, load

__all__ = ["best_known", "load"]
