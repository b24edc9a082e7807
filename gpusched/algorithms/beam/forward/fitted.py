"""The numbers that were fitted, not derived. They steer the search, and never affect a bound.

`experiments/tuning/refit.py` fits them again on generated shops.
"""

from dataclasses import dataclass

import numpy as np

from gpusched.algorithms.features import setup_ratio
from gpusched.problems import Shop


@dataclass(frozen=True)
class ForwardFit:
    """The ranking in `ranking.py`. A softness is in times between two jobs' ends."""

    delay: float = 1.0
    tilt: float = 0.0
    tilt_by_progress: float = 0.0
    tilt_by_depth: float = 0.0
    bend: float = 0.0
    fade: float = 0.3
    size_of_work: float = 0.8
    size_of_spread: float = 0.0
    size_of_slope: float = 0.0
    size_of_fitting: float = 0.3
    size_softness: float = 0.2
    price: float = 1.0
    price_fade: float = 0.1
    lost_time: float = 0.2
    lost_time_power: float = 1.0
    lost_size: float = 1.0
    own_size: float = 1.0
    price_softness: float = 0.2
    due_softness: float = 2.0
    least_late: float = 1.0
    late_size: float = 0.0
    bottleneck: float = 0.0
    end_softness: float = 0.0


FLOWTIME = ForwardFit(
    delay=0.583,
    tilt=-0.159,
    tilt_by_progress=-0.0114,
    tilt_by_depth=-0.0151,
    bend=-0.26,
    fade=-0.00954,
    size_of_work=1.87,
    size_of_spread=0.177,
    size_of_slope=0.0643,
    size_of_fitting=-0.0957,
    size_softness=-0.0431,
    price=0.0252,
    price_fade=-0.424,
    lost_time=0.63,
    lost_time_power=1.2,
    lost_size=0.854,
    own_size=0.922,
    price_softness=-0.0783,
    due_softness=0.368,
    least_late=1.16,
)
TARDINESS = ForwardFit(
    delay=1.03,
    tilt=-0.74,
    tilt_by_progress=0.0,
    tilt_by_depth=-0.13,
    bend=-0.11,
    fade=0.05,
    size_of_work=0.75,
    size_of_spread=-0.04,
    size_of_slope=0.12,
    size_of_fitting=0.2,
    size_softness=0.37,
    price=1.05,
    price_fade=0.02,
    lost_time=0.0,
    lost_time_power=0.5,
    lost_size=1.35,
    own_size=1.37,
    price_softness=0.11,
    due_softness=2.0,
    least_late=0.75,
    late_size=0.37,
    bottleneck=0.1,
    end_softness=0.27,
)
BLOCKING = ForwardFit(
    delay=0.919,
    tilt=0.0957,
    tilt_by_progress=-0.145,
    tilt_by_depth=0.561,
    bend=-0.316,
    fade=0.021,
    size_of_work=1.15,
    size_of_spread=0.432,
    size_of_slope=0.425,
    size_of_fitting=0.552,
    size_softness=0.921,
    price=1.23,
    price_fade=-0.0398,
    lost_time=0.542,
    lost_time_power=0.872,
    lost_size=-0.374,
    own_size=0.257,
    price_softness=-0.0634,
    due_softness=3.25,
    least_late=0.6,
)
SETUPS = ForwardFit(
    delay=1.16,
    tilt=0.0321,
    tilt_by_progress=0.269,
    tilt_by_depth=-0.193,
    bend=0.0603,
    fade=-0.015,
    size_of_work=1.54,
    size_of_spread=0.53,
    size_of_slope=1.12,
    size_of_fitting=-0.052,
    size_softness=0.334,
    price=1.38,
    price_fade=-0.00872,
    lost_time=0.728,
    lost_time_power=0.798,
    lost_size=-0.283,
    own_size=0.666,
    price_softness=0.545,
    due_softness=3.35,
    least_late=1.01,
)

# A learning pass moves a price by up to half this share of the time between two jobs' ends.
LEARNING_STEP = 0.04
LEARNING_UPTAKE = 0.25  # the share of the learning passes' lead that the other passes take up

_LEAST_SHARE = 0.05
_MOST_SHARE = 0.9
_MOST_FOR_TARDINESS = 0.4
_MOST_JOBS_TO_POLISH = 100
# The numbers of jobs between which the beam's share rises from the least to the most.
_FLOWTIME_JOBS = (20, 80)
_TARDINESS_JOBS = (20, 150)
_BLOCKING_JOBS = (50, 150)
_SETUPS_JOBS = (40, 110)
# The mean setups, in mean times, between which the beam begins to beat iterated greedy.
_SETUPS_RATIOS = (0.15, 0.6)


def ranking_fit(shop: Shop) -> ForwardFit:
    """A shop takes the fit of the studied problem that is most like it."""
    if shop.cost_function.dates == "release":
        return FLOWTIME
    if shop.cost_function.dates == "due":
        return TARDINESS
    return BLOCKING if shop.flow == "blocking" else SETUPS


def share_of_a_run(shop: Shop) -> float:
    """How much of its budget `auto` gives these passes."""
    most = _MOST_SHARE
    if shop.cost_function.dates == "due":
        jobs = _TARDINESS_JOBS
        most = _MOST_FOR_TARDINESS
    elif shop.cost_function.dates == "release":
        jobs = _FLOWTIME_JOBS
    elif shop.flow == "blocking":
        jobs = _BLOCKING_JOBS
    else:
        jobs = _SETUPS_JOBS
        most = float(np.interp(setup_ratio(shop), _SETUPS_RATIOS, (_LEAST_SHARE, _MOST_SHARE)))
    return float(np.interp(shop.jobs, jobs, (_LEAST_SHARE, most)))


def is_better_polished(shop: Shop) -> bool:
    """Whether `auto` should make many narrow passes and polish each, instead of one wide pass."""
    return shop.cost_function.dates == "due" and shop.jobs <= _MOST_JOBS_TO_POLISH
