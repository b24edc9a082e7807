"""The numbers that were fitted, not derived. They steer the search, and never affect a bound.

They were compared by `experiments/tuning/job_shops.py`. Times are in mean times.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class PriceFit:
    """Of the prices and the passes."""

    bucket: float = 0.5
    span: float = 1.1  # of the buckets, in makespans
    target: float = 0.8  # in makespans: where that is what counts, ends past this cost
    softness: tuple[float, float] = (0.3, 2.5)  # each pass draws it, and its waiting
    setup_share: float = 0.5  # of the mean setup, which an operation is expected to need
    most_waiting: float = 0.25  # after an operation
    reach: float = 1.0
    step: float = 0.6
    first_rounds: int = 30
    most_rounds: int = 200
    widening: float = 1.5


FIT = PriceFit()
