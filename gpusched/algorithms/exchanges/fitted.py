"""The settings of the chains. They were compared on generated shops."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ExchangeFit:
    """Temperatures are in mean processing times."""

    hot: float = 0.2
    cold: float = 0.05
    # What a factory pays for passing the mark: for each tick, at first and at last,
    first_penalty: float = 0.2
    last_penalty: float = 0.6
    bend: float = 0.07  # and this much more for each mean processing time that it is past
    within: int = 25  # percent of the steps, which stay within one factory
    alone: int = 10  # percent of the exchanges, in which a job goes for none


FIT = ExchangeFit()
