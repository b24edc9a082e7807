"""The settings of the chains. They were compared on generated shops."""

from dataclasses import dataclass

from gpusched.algorithms.stages.structure import is_regular
from gpusched.problems import Shop

# With setups, moves of single operations do as well unless there is a second for so many jobs
# times choices. It takes several times as long where the lanes cannot be used.
_SIZE_FOR_A_SECOND = 150_000
_WITHOUT_LANES = 7
_JOBS_OF_A_QUICK_SUM = 12  # a sum takes as long again for each so many jobs


@dataclass(frozen=True)
class StageFit:
    """Temperatures are in mean processing times and, for a sum, for a job of mean weight."""

    hot: float = 0.06
    cold: float = 0.008
    heat_of_a_sum: float = 40.0  # by so much that is hotter
    heat_of_setups: float = 6.0  # and a makespan with setups
    spread: float = 0.3  # how much the mean of the last ends counts beside the makespan
    trial: float = 0.3  # of the chains' time, in which they try the mirror image too
    share: float = 0.9  # of the run; the rest is for moves of single operations


FIT = StageFit()


def least_seconds(shop: Shop) -> float:
    """In which the chains are worth their time."""
    if not shop.rules.setups or not shop.rules.choices:
        return 0.0
    seconds = shop.jobs * len(shop.rules.choices.ticks) / _SIZE_FOR_A_SECOND
    if shop.cost_function.is_sum:
        seconds *= shop.jobs / _JOBS_OF_A_QUICK_SUM
    return seconds if is_regular(shop) and not shop.rules.downtime else _WITHOUT_LANES * seconds
