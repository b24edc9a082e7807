"""What a backend offers. All three give the same answers, bit for bit.

Times are ticks. Input has been checked by the `Evaluator`, except in `makespans`.
A primitive that is given device arrays answers with device arrays.
"""

from collections.abc import Iterator
from typing import Protocol

from gpusched.arrays import AnyArray, Ints
from gpusched.backends.beam_data import Guide, Level
from gpusched.backends.chain_data import Rule
from gpusched.backends.ranking import largest_rank_value

LANES = 32  # a SIMD vector on the CPU, a warp on the GPU
INVALID = -1  # the makespan of a row that is no solution

# A move is (kind, source, target). Every kind from SCRAMBLE up is a different shuffle.
SWAP, INSERT, INVERSE, SCRAMBLE = range(4)


class Beam(Protocol):
    """The nodes of one level of a beam search, in the backend's own layout."""

    capacity: int  # children that one short call of `expand` can handle

    def expand(self, level: Level, first: int, last: int, cutoff: int) -> AnyArray:
        """Keys of the children of nodes first..last; those above `cutoff` may be left out.

        `first` is a multiple of LANES.
        """

    def branch(self, codes: AnyArray) -> None:
        """Replace the nodes by the children with these codes, in that order."""

    def shortest(self) -> tuple[int, int]:
        """Once all jobs are scheduled: the first best node, and its makespan."""


class Backend(Protocol):
    name: str

    def upload(self, array: Ints) -> AnyArray:
        """The array where this backend computes, to stay there between calls."""

    def download(self, array: AnyArray) -> Ints:
        """The array on the host."""

    def makespans(self, sequences: AnyArray, check: bool) -> AnyArray:
        """One makespan a row, or INVALID. Without `check`, repeated jobs may go unseen."""

    def rank_keys(self, keys: AnyArray) -> AnyArray:
        """Each row's indices by descending key; ties by index."""

    def descend(self, sequences: AnyArray, moves: AnyArray) -> tuple[AnyArray, AnyArray]:
        """Try moves[row] in order, keeping those no worse: the rows and their makespans."""


class FlowShopBackend(Backend, Protocol):
    def best_insertions(self, sequences: AnyArray, blocks: AnyArray) -> tuple[AnyArray, AnyArray]:
        """For each row, the first best position for its block of jobs, and that makespan."""

    def advance_chains(self, orders: AnyArray, states: AnyArray, rule: Rule, steps: int) -> None:
        """Take `steps` steps on each iterated greedy chain, in place on uploaded arrays."""

    def beam(self, guide: Guide) -> Beam:
        """A beam that holds the empty schedule."""


class JobShopBackend(Backend, Protocol):
    """What the backends on the host offer for job shops."""

    def dispatch(self) -> Iterator[Ints]:
        """The sequence of the rule "most work remaining", in pieces that each take a moment."""


class OnHost:
    """What the backends that compute in host memory share."""

    def rank_keys(self, keys: AnyArray) -> AnyArray:
        return largest_rank_value(keys)

    def upload(self, array: Ints) -> AnyArray:
        return array

    def download(self, array: AnyArray) -> Ints:
        return array


def on_device(array: object) -> bool:
    return hasattr(array, "__cuda_array_interface__")
