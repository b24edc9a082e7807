"""Depth-first branch and bound for the classic flow shop, on the CPU.

`loop` chooses the limits, `tree` shares one search between the threads, and `dive` is the kernel.
"""

from gpusched.algorithms.branch_and_bound.loop import BranchAndBound
from gpusched.algorithms.scope import Scope, makespan

__all__ = ["SCOPE", "BranchAndBound"]

SCOPE = Scope("flowshop", makespan, rules=(), is_compiled=True)
