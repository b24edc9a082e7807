"""The numbers that were fitted, not derived. They steer the search, and never affect a bound.

`experiments/tuning/refit.py` fits them again on generated shops.
"""

from dataclasses import dataclass, replace

import numpy as np

from gpusched.problems import Shop


@dataclass(frozen=True)
class GuideFit:
    """The ranking in `guide.py`, fitted by CMA-ES on 50 to 400 jobs and 10 to 60 machines.

    A name that ends in `_by_depth` or `_by_length` says how that weight changes with the number
    of machines, or with the jobs for each machine.
    """

    rise: float = 1.95  # the target rise of a front, in mean times
    rise_by_length: float = 0.25
    price_of_mean: float = 0.2
    price_of_spread: float = 0.33
    price_of_slope: float = 0.9
    early_fade: float = (
        1.3  # a term is at half its weight with this many jobs left for each machine
    )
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


@dataclass(frozen=True)
class ShareFit:
    """The weights by which `auto` shares a run. Gaps are in mean processing times."""

    sweep_at_no_gap: float = 0.2
    aim: float = 2.0
    aim_half_gap: float = 2.0
    least_proof: float = 0.01
    greedy_jobs: float = 75.0  # with this many jobs and 20 machines, iterated greedy weighs 1
    greedy_by_depth: float = 0.7
    least_greedy: float = 0.1
    most_greedy: float = 4.0
    reward: float = 1.3  # a tactic's credit is multiplied by this after a turn that improved
    penalty: float = 0.85


@dataclass(frozen=True)
class ForwardFit:
    """The ranking in `forward_guide.py`. A softness is in times between two jobs' ends."""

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
    delay=0.7,
    tilt=-0.316,
    tilt_by_progress=0.176,
    tilt_by_depth=0.718,
    bend=-0.28,
    fade=-0.161,
    size_of_work=0.329,
    size_of_spread=-0.154,
    size_of_slope=0.272,
    size_of_fitting=0.406,
    size_softness=0.828,
    price=1.32,
    price_fade=0.00962,
    lost_time=0.186,
    lost_time_power=3.37,
    lost_size=-0.798,
    own_size=0.12,
    price_softness=0.366,
    due_softness=0.435,
    least_late=1.15,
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


@dataclass(frozen=True)
class ChainFit:
    """The defaults of `GreedyParams`. Those for lines were compared on generated shops."""

    destroy: int = 2
    temperature: float = 1.0
    cooling: float = 0.8
    patience: float = 1.0
    partial_patience: float = 1.0


@dataclass(frozen=True)
class LineFit:
    chains: ChainFit
    ranking: ForwardFit
    beam_share: float  # of a run of `auto`
    anneals: bool = False


SUM_CHAINS = ChainFit(destroy=8, temperature=0.9, cooling=0.95, patience=2.0, partial_patience=0.0)
BLOCKING_CHAINS = ChainFit(temperature=1.3)
MOST_JOBS_FOR_GREEDY = 100  # with more, a sum does better by annealing
LEAST_SHARE, MOST_SHARE = 0.05, 0.9
# The numbers of jobs between which the beam's share rises from the least to the most.
FLOWTIME_JOBS, BLOCKING_JOBS, SETUPS_JOBS = (20, 80), (50, 150), (40, 110)
# The mean setups, in mean times, between which the beam begins to beat iterated greedy.
SETUPS_RATIOS = (0.15, 0.6)
# A narrow pass moves a price by up to half this share of the time between two jobs' ends, and the
# wide passes take up this share of the difference.
LEARNING_STEP, LEARNING_UPTAKE = 0.04, 0.25


def line_fit(shop: Shop) -> LineFit:
    """A line takes the fit of the studied problem that is most like it."""

    def share(jobs: tuple[int, int], most: float = MOST_SHARE) -> float:
        return float(np.interp(shop.jobs, jobs, (LEAST_SHARE, most)))

    anneals, setups = shop.jobs > MOST_JOBS_FOR_GREEDY, shop.rules.setups
    if shop.objective == "flowtime":
        return LineFit(SUM_CHAINS, FLOWTIME, share(FLOWTIME_JOBS), anneals)
    if shop.objective == "tardiness":
        return LineFit(SUM_CHAINS, TARDINESS, LEAST_SHARE, anneals)
    ratio = 0 if setups is None else setups.mean() / max(1, shop.ticks.mean())
    chains = BLOCKING_CHAINS if shop.flow == "blocking" else ChainFit()
    chains = replace(chains, temperature=round(chains.temperature + float(ratio), 2))
    if shop.flow == "blocking":
        return LineFit(chains, BLOCKING, share(BLOCKING_JOBS))
    most = float(np.interp(ratio, SETUPS_RATIOS, (LEAST_SHARE, MOST_SHARE)))
    return LineFit(chains, SETUPS, share(SETUPS_JOBS, most))


GUIDE, SHARES = GuideFit(), ShareFit()
