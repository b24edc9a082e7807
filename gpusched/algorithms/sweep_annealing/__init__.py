"""Simulated annealing for the classic job shop, in *sweeps*, on the CPU.

A sweep rebuilds the schedule once, and on the way it may swap every operation with its neighbour.
"""

from gpusched.algorithms.scope import Scope, makespan
from gpusched.algorithms.sweep_annealing.loop import CoolingParams, Coolings, sweeps_for

__all__ = ["SCOPE", "CoolingParams", "Coolings", "sweeps_for"]

SCOPE = Scope("jobshop", makespan, (), lambda shop: shop.horizon < 2**60, is_compiled=True)
