"""A beam search for job shops on the CPU, guided by prices on machine time.

Time is cut into buckets, and each machine has a price for each. At given prices every job plans
alone, by dynamic programming. Prices rise where the plans overbook a machine, and fall where they
leave it idle (Lagrangian relaxation; Chen, Chu and Proth, 1998).

The beam grows active schedules (Giffler and Thompson, 1960). It ranks a node by what its jobs
would still pay at those prices, less the worth of the machine time that is left. That only guides:
the buckets are too coarse for a bound.
"""

from gpusched.algorithms.priced_beam.loop import priced_passes, seconds_for_a_pass
from gpusched.algorithms.scope import Scope, makespan_or_total_delay

__all__ = ["SCOPE", "priced_passes", "seconds_for_a_pass"]

SCOPE = Scope(
    "jobshop",
    makespan_or_total_delay,
    ("choices", "release", "setups", "initial_setups", "downtime", "waits", "travel"),
    is_compiled=True,
)
