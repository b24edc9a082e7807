"""Depth-first branch and bound for the classic flow shop.

`loop` chooses the limits, and `tree` shares one search between the `cpu`, whose kernel is `dive`,
and any GPUs, in `cuda`.
"""

from gpusched.algorithms.branch_and_bound.loop import BranchAndBound
from gpusched.algorithms.scope import Scope, makespan

__all__ = ["SCOPE", "BranchAndBound"]

SCOPE = Scope("flowshop", makespan, rules=(), is_compiled=True)
