"""The defaults of `GreedyParams`. They were compared on generated shops."""

from dataclasses import dataclass, replace

from gpusched.algorithms.features import setup_ratio
from gpusched.problems import Shop

_MOST_JOBS_FOR_GREEDY = 100  # with more, a sum does better by annealing


@dataclass(frozen=True)
class ChainFit:
    """Those for the classic makespan, unless others are given."""

    destroy: int = 2
    temperature: float = 1.0
    cooling: float = 0.8
    patience: float = 1.0
    partial_patience: float = 1.0


_SUM = ChainFit(destroy=8, temperature=0.9, cooling=0.95, patience=2.0, partial_patience=0.0)
_OF_FLOW = {"blocking": ChainFit(temperature=1.3), "no-idle": ChainFit(temperature=10.0)}


def chain_fit(shop: Shop) -> ChainFit:
    """A shop takes the fit of the studied problem that is most like it."""
    if shop.cost_function.is_sum:
        return _SUM
    fit = _OF_FLOW.get(shop.flow, ChainFit())
    return replace(fit, temperature=round(fit.temperature + setup_ratio(shop), 2))


def is_better_annealed(shop: Shop) -> bool:
    """Whether the chains of `auto` should anneal, and take no jobs out."""
    return shop.cost_function.is_sum and shop.jobs > _MOST_JOBS_FOR_GREEDY
