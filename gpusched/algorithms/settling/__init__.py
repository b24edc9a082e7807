"""Settles a new plan against an old one: its pins are kept, and as few operations move as can be.

Elsewhere every operation starts as early as its order allows. Here it may also be *held* until its
old start, so that a gap in the plan moves nothing. `arrays` describes the annealing that does this.
"""

from gpusched.algorithms.scope import Scope
from gpusched.algorithms.settling.arrays import NONE, OldPlan, Placed
from gpusched.algorithms.settling.loop import Settling

__all__ = ["NONE", "SCOPE", "OldPlan", "Placed", "Settling"]

SCOPE = Scope(
    rules=(
        *("choices", "release", "setups", "initial_setups", "downtime"),
        *("waits", "travel", "after"),
    ),
)
