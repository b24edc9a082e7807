"""Statistics and tables of stored experiments."""

from gpusched.reports.sections import report

__all__ = ["report"]
