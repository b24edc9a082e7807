"""The numbers that were fitted, not derived. They steer the search, and never affect a bound.

They were compared by `experiments/tuning/job_shops.py`. Times are in mean times.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class AnnealingFit:
    """Of the chains' lengths and temperatures."""

    steps: float = 0.5  # of a chain, for each operation squared
    least_steps: int = 30  # for each operation
    last_heat: float = 0.15  # as a share of the first temperature


FIT = AnnealingFit()
