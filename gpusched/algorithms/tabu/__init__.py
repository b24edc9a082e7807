"""Tabu search on the critical paths of a job shop, from the children of a pool. CPU only."""

from gpusched.algorithms.scope import Scope, makespan
from gpusched.algorithms.tabu.loop import TabuParams, tabu_rounds

__all__ = ["SCOPE", "TabuParams", "tabu_rounds"]

SCOPE = Scope("jobshop", makespan, ("choices",), is_compiled=True)
