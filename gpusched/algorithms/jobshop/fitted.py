"""The numbers that were fitted, not derived. They steer the search, and never affect a bound.

They were compared by `plants.py` and `sweeps.py` in `experiments/tuning`. Times are in mean times.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class PlantFit:
    bucket: float = 0.5
    span: float = 1.1  # of the buckets, in makespans
    target: float = 0.8  # in makespans: where that is what counts, ends past this cost
    softness: tuple[float, float] = (0.3, 2.5)  # each pass draws it, its waiting and its blur
    setup_share: float = 0.5  # of the mean setup, which an operation is expected to need
    most_waiting: float = 0.25  # after an operation
    most_blur: float = 0.3
    reach: float = 1.0
    step: float = 0.6
    first_rounds: int = 30
    most_rounds: int = 200
    widening: float = 1.5
    steps: float = 0.5  # of a chain, for each operation squared
    least_steps: int = 30  # for each operation
    last_heat: float = 0.15  # as a share of the first temperature
    cool_heat: float = 0.4  # likewise, of every other generation from `first_cool` on
    first_cool: int = 60


@dataclass(frozen=True)
class SweepFit:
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


FIT, SWEEP_FIT = PlantFit(), SweepFit()
