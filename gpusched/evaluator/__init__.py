"""The core: costs, timetables, insertions and descents of whole populations, exact and in integers.

Each is written once for NumPy, for SIMD CPUs and for CUDA. A *classic* shop minimises the makespan
and has no rules; it has kernels of its own, so it pays nothing for the others. The *general*
kernels take every objective and rule.
"""

from gpusched.evaluator.evaluator import Evaluator
from gpusched.evaluator.selection import BACKENDS

__all__ = ["BACKENDS", "Evaluator"]
