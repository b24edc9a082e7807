"""The primitives that change populations. They need no shop, and run where their arrays lie.

All three breeders give the same answers, and draw the same numbers from a generator. Shapes have
been checked by the caller. Contents have not: what is no input raises `InputError`.
"""

from collections.abc import Callable
from functools import cache
from importlib import import_module
from typing import Any, Protocol

from gpusched.arrays import AnyArray, Rng
from gpusched.errors import InputError


class Breeder(Protocol):
    def place(self, array: AnyArray) -> AnyArray:
        """The array where this breeder computes."""

    def empty(self, shape: tuple[int, ...], dtype: Any) -> AnyArray: ...

    def uniform(self, rng: Rng, shape: tuple[int, ...]) -> AnyArray:
        """`rng.random(shape)`."""

    def integers(self, rng: Rng, low: int, high: int, shape: tuple[int, ...]) -> AnyArray:
        """`rng.integers(low, high, shape)`, as int32."""

    def uac(self, rng: Rng, own: AnyArray, other: AnyArray, rate: float, weight: float) -> AnyArray:
        """One child of each pair; see `operators.uac_crossover`."""

    def compute(self, formula: Callable[..., AnyArray], *operands: Any) -> AnyArray:
        """`formula(*operands)`, as reals in the shape of the first, which is 2-D.

        The others broadcast to it. A formula uses only arithmetic, `abs`, `np.sqrt`,
        `np.floor` and `arrays.choose`, which round alike everywhere, and no other global name.
        """

    def rank_keys(self, keys: AnyArray) -> AnyArray:
        """Each row's indices by descending key; ties by index."""

    def write_keys(self, sequences: AnyArray, like: AnyArray) -> AnyArray:
        """See `operators.keys_for`."""

    def apply_moves(self, sequences: AnyArray, moves: AnyArray) -> AnyArray:
        """Each row after all of moves[row], of which there is at least one."""

    def order_based(self, first: AnyArray, second: AnyArray, kept: AnyArray) -> AnyArray:
        """See `operators.order_based`."""

    def similar_blocks(self, first: AnyArray, second: AnyArray, cuts: AnyArray) -> AnyArray:
        """[row, job]: whether `operators.sbox` keeps it."""

    def common_subsequence(self, first: AnyArray, second: AnyArray) -> AnyArray:
        """[row, job]: whether it is in the longest one; of several, that latest in `first`."""

    def pmx(self, first: AnyArray, second: AnyArray, starts: AnyArray, stops: AnyArray) -> AnyArray:
        """See `operators.pmx`."""


def check_moves(faults: int) -> None:
    if faults:
        raise InputError("a move is of an unknown kind, or has a position outside its row")


def check_jobs(faults: int) -> None:
    if faults:
        raise InputError("a job is out of range, or two parents do not hold the same jobs")


@cache
def host_breeder(name: str) -> Breeder:
    return import_module(f"gpusched.backends.{name}.breeder").BREEDER
