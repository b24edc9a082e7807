"""The search for a front of several objectives. Its general form needs only costs and moves."""

from gpusched.algorithms.pareto.archive import Archive
from gpusched.algorithms.pareto.loop import search_front
from gpusched.algorithms.pareto.weighing import Weighing

__all__ = ["Archive", "Weighing", "search_front"]
