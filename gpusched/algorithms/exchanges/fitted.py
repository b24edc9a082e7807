"""The settings of the chains. They were compared on generated shops."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ExchangeFit:
    """Temperatures are in mean processing times."""

    hot: float = 0.2
    cold: float = 0.02
    excess_weight: float = (
        2.0  # of each tick by which a factory ends too late, beside the tick itself
    )
    within: int = 40  # percent of the steps, which stay within one factory
    alone: int = 10  # percent of the exchanges, in which a job goes for none


FIT = ExchangeFit()
