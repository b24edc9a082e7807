"""Benchmark instances by name, their best known values, their downloads, and random shops."""

from gpusched.datasets.generating import generate
from gpusched.datasets.loading import best_known, load

__all__ = ["best_known", "generate", "load"]
