"""What a backend offers. All three give the same answers, bit for bit.

Times are ticks. Input has been checked by the `Evaluator`, except in `costs`.
A primitive that is given device arrays answers with device arrays.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, Protocol

from gpusched.arrays import AnyArray, Ints
from gpusched.backends.annealing_data import Chains
from gpusched.backends.beam_data import Guide, Level
from gpusched.backends.breeding import host_breeder
from gpusched.backends.chain_data import Rule
from gpusched.backends.plant_data import Plant, Queueing
from gpusched.backends.price_data import Outlook

LANES = 32  # a SIMD vector on the CPU, a warp on the GPU
INVALID = -1  # the cost of a row that is no solution

# A move is (kind, source, target). Every kind from SCRAMBLE up is a different shuffle.
SWAP, INSERT, INVERSE, SCRAMBLE = range(4)
REASSIGN = -1  # in a flexible shop, the operation `source` goes to the machine `target`

Task = Callable[[], object]


class Beam(Protocol):
    """One pass of the bidirectional beam search, which begins with the empty schedule."""

    def advance(self, level: Level, pause: Task, until_a_drop: bool) -> tuple[int, bool]:
        """Replace the nodes by their best children: how many that is, and whether there were more.

        Long work calls `pause` now and then. With `until_a_drop`, the beam may be given up as soon
        as there are more.
        """

    def best(self) -> tuple[Ints, int]:
        """Once all jobs are scheduled: the order of the first best node, and its cost."""


class Nodes(Protocol):
    """One level of a beam search on the host, in the backend's own layout."""

    capacity: int  # children that one short call of `expand` can handle

    def expand(self, level: Any, first: int, last: int, cutoff: int) -> AnyArray:
        """Keys of the children of nodes first..last; those above `cutoff` may be left out.

        `first` is a multiple of LANES.
        """

    def branch(self, codes: AnyArray) -> None:
        """Replace the nodes by the children with these codes, in that order."""

    def shortest(self) -> tuple[int, int]:
        """Once all jobs are scheduled: the first best node, and its cost."""


class Backend(Protocol):
    name: str

    def upload(self, array: Ints) -> AnyArray:
        """The array where this backend computes, to stay there between calls."""

    def download(self, array: AnyArray) -> Ints:
        """The array on the host."""

    def wait(self, meanwhile: Task | None = None) -> None:
        """Until the chains that were started have come to rest. The host repeats `meanwhile`."""

    def costs(self, sequences: AnyArray, check: bool) -> AnyArray:
        """One cost a row, or INVALID. Without `check`, repeated jobs may go unseen."""

    def rank_keys(self, keys: AnyArray) -> AnyArray:
        """Each row's indices by descending key; ties by index."""

    def descend(self, sequences: AnyArray, moves: AnyArray) -> tuple[AnyArray, AnyArray]:
        """Try moves[row] in order, keeping those no worse: the rows and their costs."""


class FlowShopBackend(Backend, Protocol):
    def best_insertions(self, sequences: AnyArray, blocks: AnyArray) -> tuple[AnyArray, AnyArray]:
        """For each row, the first best position for its block of jobs, and that cost."""

    def advance_chains(self, orders: AnyArray, states: AnyArray, rule: Rule, steps: int) -> None:
        """Take `steps` steps on each iterated greedy chain, in place on uploaded arrays.

        A GPU only starts them; see `Backend.wait`.
        """

    def beam(self, guide: Guide, width: int) -> Beam:
        """A beam of up to `width` nodes."""


class Tree(Protocol):
    """A search through all orders below a limit, from `backend.tree()`.

    Only the CPU offers it, and only for the classic makespan.
    """

    limit: int  # once it has ended, no order is below this

    @property
    def ended(self) -> bool: ...

    def start(self, limit: int) -> None:
        """Begin again, at the root."""

    def advance(self, nodes: int, limit: int) -> tuple[int, Ints | None]:
        """Visit up to so many nodes, pruning also at this limit. Returns how many it was.

        If an order was below the limit, the best is returned too, and its makespan is the limit.
        """


class LineBackend(Backend, Protocol):
    """What the backends on the host offer for a line, beside insertions and chains."""

    def forward_beam(self, values: AnyArray) -> Nodes:
        """The empty schedule. `values` is float32[2, job]: see `forward_data`."""


class Tours(Protocol):
    """Crossover on an asymmetric TSP, from `backend.tours(distances)`. Only the CPU offers it.

    A tour is a row of int32 with each city's successor.
    """

    def build(self, turns: Ints) -> Ints:
        """For each row, the cities take their nearest free successor in these turns."""

    def cross(self, tours: Ints, mates: Ints, starts: Ints, children: int) -> Ints:
        """Each tour, or the best of its children by tours[mate] if that is shorter.

        The children come from the first differences between the two, from the city `start` on.
        """


class JobShopBackend(Backend, Protocol):
    """What the backends on the host offer for job shops."""

    def dispatch(self, shop: Queueing) -> Iterator[Ints]:
        """The jobs as they start their operations, in pieces that each take a moment."""


class AnnealingBackend(Backend, Protocol):
    """What the CPU and the GPU offer for job shops."""

    def anneal(self, chains: Chains, allowances: AnyArray, steps: int) -> None:
        """Take `steps` steps on each chain, in place on uploaded arrays.

        A step is kept if it costs no more than one of the allowances, drawn at random.
        A GPU only starts them; see `Backend.wait`.
        """


class Walk(Protocol):
    """One thread's search, which can pause after any move."""

    best_order: Ints  # the operations of its best solution, in topological order
    best_choices: Ints  # [operation]: its number among the shop's choices


class TabuWalk(Walk, Protocol):
    """It ends when `patience` moves in a row have brought no new best."""

    @property
    def ended(self) -> bool: ...

    @property
    def best(self) -> int: ...

    def start(self, ranks: AnyArray, choices: Ints) -> None:
        """Begin again, from the operations sorted by `ranks`, which rise along every job."""


class SweepWalk(Walk, Protocol):
    """Annealing for the classic makespan, in sweeps that each may swap every operation."""

    @property
    def best(self) -> int: ...

    @property
    def sweeps(self) -> int:
        """Since the start."""

    def start(self, ranks: AnyArray) -> None: ...

    def heat(self, temperature: float) -> None: ...


class PricedWalk(Walk, Protocol):
    """A pass of the beam in `price_data`. It has a solution only once it has ended."""

    @property
    def ended(self) -> bool: ...

    def start(self, outlook: Outlook) -> None: ...


class WalkingBackend(JobShopBackend, Protocol):
    """Only the CPU offers this: a move's memory accesses all depend on the data."""

    def tabu_walk(self, tenure: int, patience: int, seed: int) -> TabuWalk: ...

    def sweep_walk(self, window: int, leniency: float, seed: int) -> SweepWalk:
        """The horizon must be below 2**60."""

    def priced_pass(self, plant: Plant) -> PricedWalk: ...

    def advance_walks(self, walks: Sequence[Any], moves: int) -> int:
        """Make up to `moves` moves in each, on all threads, and count them."""


class OnHost:
    """What the backends that compute in host memory share."""

    name: str

    def rank_keys(self, keys: AnyArray) -> AnyArray:
        return host_breeder(self.name).rank_keys(keys)

    def upload(self, array: Ints) -> AnyArray:
        return array

    def download(self, array: AnyArray) -> Ints:
        return array

    def wait(self, meanwhile: Task | None = None) -> None:
        pass
