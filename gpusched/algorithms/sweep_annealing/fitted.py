"""The numbers that were fitted, not derived. They steer the search, and never affect a bound.

They were compared by `experiments/tuning/sweeps.py`. Times are in mean times.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class SweepFit:
    """Of one cooling, and of when one is worth its time."""

    sweeps: float = 1 / 40  # of a cooling, for each operation squared
    least_operations: int = 250  # tabu search alone does as well on fewer
    hot: float = 0.35
    cold: float = 0.05
    leniency: float = 0.15  # the share of a path's slack that adds to the temperature
    window: float = 0.3
    last_start: float = 0.3  # of the budget, like the next two: no cooling begins later
    last_end: float = 0.93  # a cooling hurries so as to end by then
    first_trial: float = 0.02  # tabu search from the first schedule is judged then, and at doubles
    least_gain: float = 0.25  # of its gap to the bound, which it must close each time to go on


FIT = SweepFit()
