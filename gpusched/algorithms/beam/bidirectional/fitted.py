"""The numbers that were fitted, not derived. They steer the search, and never affect a bound.

`experiments/tuning/refit.py` fits the ranking again on generated shops.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class GuideFit:
    """The ranking in `ranking.py`, fitted by CMA-ES on 50 to 400 jobs and 10 to 60 machines.

    A name that ends in `_by_depth` or `_by_length` says how that weight changes with the number
    of machines, or with the jobs for each machine.
    """

    rise: float = 1.95  # the target rise of a front, in mean times
    rise_by_length: float = 0.25
    price_of_mean: float = 0.2
    price_of_spread: float = 0.33
    price_of_slope: float = 0.9
    # A term is at half its weight with this many jobs left for each machine.
    early_fade: float = 1.3
    late_fade: float = 0.3
    cushion: float = 0.25  # in mean times
    cushion_by_jobs_left: float = 0.05
    idle: float = 0.05
    idle_by_length: float = 0.44
    idle_if_deep_and_short: float = 0.14
    tilt: float = 2.4
    tilt_by_depth: float = 0.8
    tilt_by_length: float = -0.25
    shortfall: float = 1.35
    shortfall_by_depth: float = 0.55
    shortfall_by_length: float = 0.3
    bound: float = 0.09
    bound_by_length: float = 0.075
    bound_if_deep_and_short: float = 0.07


GUIDE = GuideFit()

# The tactics' weights. Gaps are in mean processing times.
ALTERNATING_AT_NO_GAP = 0.2
TARGETED = 2.0
TARGETED_HALF_GAP = 2.0
TARGETED_JOBS_A_MACHINE = 5  # with fewer, no machine is a bottleneck, and the weight falls fast
LEAST_PROOF = 0.01

# Alternating passes that are polished. Their limit is above the best by the smaller slack.
SLACK = 0.6  # in mean processing times
SLACK_BY_GAP = 0.15  # of the distance from the bound to the best
POLISH = 0.2  # of a pass's time

# Where the alternating passes have had this share of the time, they skip the last steps in width.
MAIN_SHARE = 0.35
LAST_GROWTH = 12  # at most, over the width that would be next
LAST_PASS = 0.9  # of the width that there should be time for, since wide passes miss the cache
