"""What the CPU and a GPU each offer a search tree. Both visit the same nodes under one limit."""

import math
from typing import NamedTuple, Protocol

from gpusched.arrays import Ints
from gpusched.problems import FlowShop
from gpusched.search.checkpoint import Branch

_CUSHION = 1.5  # mean times; from 0.1 up, trees differ in size by a few percent


class Findings(NamedTuple):
    """Of one round."""

    nodes: int  # that were visited
    limit: int  # the one that was given, or the makespan of a better order
    path: Ints | None  # the steps to that order


class Dives(Protocol):
    """A fixed number of *dives*, each of which is a depth-first search of one branch, or idle."""

    @property
    def busy(self) -> int:
        """How many are not idle."""

    def clear(self) -> None:
        """Make all idle."""

    def branches(self) -> list[Branch]:
        """All that they have left to visit."""

    def take(self, branches: list[Branch], limit: int) -> None:
        """Remove a branch from the list for each idle dive."""

    def give(self) -> Branch:
        """The branch that is likely to hold the most work. Its dive becomes idle."""

    def split(self) -> None:
        """Idle dives each take half of another's highest untried children."""

    def advance_for(self, seconds: float, limit: int) -> Findings:
        """Go on for about so long, pruning at this limit."""


def cushion_for(shop: FlowShop) -> int:
    """What a child weighs beside its slack. A node branches on the side that weighs less."""
    return math.ceil(_CUSHION * shop.ticks.mean())


def work_to_go(times: Ints) -> Ints:
    """For times by [side, job, machine]: the job's work from that machine on."""
    return times[:, :, ::-1].cumsum(axis=2)[:, :, ::-1]
