"""The numbers that were fitted, not derived. They steer the search, and never affect a bound.

They were compared by `experiments/tuning/large_job_shops.py`.
"""

from dataclasses import dataclass

from gpusched.problems import Shop


@dataclass(frozen=True)
class OrderFit:
    """Temperatures are in mean times for a job of mean weight."""

    hot: float = 1.0
    cold: float = 0.1
    least_jobs: int = 40
    share: float = 0.7  # of the budget
    trial: float = 0.1  # of that share, by when it must lead


FIT = OrderFit()


def share(shop: Shop) -> float:
    """Of the budget. It is 0 for a shop with few jobs."""
    return FIT.share if shop.jobs >= FIT.least_jobs else 0.0
