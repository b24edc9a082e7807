"""Experiments: instances × algorithms × parameter grids × seeds, stored as they finish."""

from gpusched.batch.runner import Outcome, run_experiment

__all__ = ["Outcome", "run_experiment"]
