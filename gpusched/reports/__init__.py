"""Statistics and tables of stored experiments."""

from gpusched.reports.frame import read_runs
from gpusched.reports.writing import report

__all__ = ["read_runs", "report"]
