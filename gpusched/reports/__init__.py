"""Statistics and tables of stored experiments."""

from gpusched.reports.writing import report

__all__ = ["report"]
