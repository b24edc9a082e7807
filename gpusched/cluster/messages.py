"""What the coordinator and a worker tell each other. Costs are those of `Assignment.shop`."""

from typing import NamedTuple

from gpusched.algorithms.algorithm import Algorithm
from gpusched.arrays import Ints
from gpusched.problems import Shop
from gpusched.runtime.cuda.devices import Devices
from gpusched.search import Budget
from gpusched.search.checkpoint import Branch


class Assignment(NamedTuple):
    """What every worker of a run gets."""

    shop: Shop
    algorithm: Algorithm  # of the islands
    backend: str
    device: Devices
    breaks_ties: bool
    has_a_tree: bool  # whether there will be shares of a proof


class IslandStart(NamedTuple):
    """What is one worker's own."""

    budget: Budget
    seed: int
    threads: int
    initial: Ints | None


class Solution(NamedTuple):
    """A sequence with its cost."""

    sequence: Ints
    cost: int


class IslandTurn(NamedTuple):
    """Let the island search for so long."""

    seconds: float
    better: Solution | None  # than the island's own best
    lower_bound: int


class IslandReport(NamedTuple):
    """Where an island stands. Its counts are from its start."""

    best: Solution | None = None  # if that has changed since the last report
    lower_bound: int | None = None
    iterations: int = 0
    evaluations: int = 0
    schedules: int = 0
    backend: str = ""
    is_compiling: bool = False
    stopped: str = ""  # why it has ended, if it has
    error: BaseException | None = None


class ProofTurn(NamedTuple):
    """Search these branches for orders below the limit, for so long."""

    seconds: float
    stage: int  # the number of the tree that they belong to
    limit: int
    branches: tuple[Branch, ...]


class ProofReport(NamedTuple):
    """Any order below `limit` in the turn's branches lies in those that are left."""

    stage: int
    limit: int
    branches: tuple[Branch, ...]
    nodes: int
    order: Ints | None  # if one was found, its makespan is the limit
