"""The settings of the chains. They were compared on generated shops."""

from dataclasses import dataclass

from gpusched.problems import Shop


@dataclass(frozen=True)
class StageFit:
    """Temperatures are in mean processing times and, for a sum, for a job of mean weight."""

    hot: float = 0.03
    cold: float = 0.005
    heat_of_a_sum: float = 10.0  # by so much that is hotter
    spread: float = 0.3  # how much the mean end of the last machines counts beside the makespan
    reach: float = 1.0  # a move's distance is the jobs to the power of up to this
    trial: float = 0.3  # of the chains' time, in which they try the mirror image too
    share: float = 0.8  # of the run


FIT = StageFit()


def share_of_a_run(shop: Shop) -> float:
    """The rest is for moves of single operations."""
    return FIT.share
