"""The primitives that change populations. They need no shop, and run where their arrays lie.

All three backends give the same answers, and draw the same numbers from a generator. Shapes have
been checked by the caller. Contents have not: what is no input raises `InputError`.
"""

from collections.abc import Callable
from typing import Any, Protocol, TypeAlias, TypeVar

from numpy.typing import DTypeLike

from gpusched.arrays import Array, Rng
from gpusched.errors import InputError

Held = TypeVar("Held")
Operand: TypeAlias = Array | float  # in a formula: an array, or one of its entries


class OperatorsOn(Protocol[Held]):
    """For arrays of one kind: on the host, or on a GPU."""

    def place(self, array: Array | Held) -> Held:
        """The array where this backend computes."""

    def empty(self, shape: tuple[int, ...], dtype: DTypeLike) -> Held: ...

    def uniform(self, rng: Rng, shape: tuple[int, ...]) -> Held:
        """`rng.random(shape)`."""

    def integers(self, rng: Rng, low: int, high: int, shape: tuple[int, ...]) -> Held:
        """`rng.integers(low, high, shape)`, as int32."""

    def uac(self, rng: Rng, own: Held, other: Held, rate: float, weight: float) -> Held:
        """One child of each pair; see `operators.uac_crossover`."""

    def compute(self, formula: Callable[..., Held], *operands: Held | float) -> Held:
        """`formula(*operands)`, as reals in the shape of the first, which is 2-D.

        The others broadcast to it. A formula uses only arithmetic, `abs`, `np.sqrt`,
        `np.floor` and `arrays.choose`, which round alike everywhere, and no other global name.
        """

    def rank_keys(self, keys: Held) -> Held:
        """Each row's indices by descending key; ties by index."""

    def write_keys(self, sequences: Held, like: Held) -> Held:
        """See `operators.keys_for`."""

    def apply_moves(self, sequences: Held, moves: Held) -> Held:
        """Each row after all of moves[row], of which there is at least one."""

    def order_based(self, first: Held, second: Held, kept: Held) -> Held:
        """See `operators.order_based`."""

    def similar_blocks(self, first: Held, second: Held, cuts: Held) -> Held:
        """[row, job]: whether `operators.sbox` keeps it."""

    def common_subsequence(self, first: Held, second: Held) -> Held:
        """[row, job]: whether it is in the longest one; of several, that latest in `first`."""

    def pmx(self, first: Held, second: Held, starts: Held, stops: Held) -> Held:
        """See `operators.pmx`."""


OperatorBackend: TypeAlias = OperatorsOn[Any]


def check_moves(faults: int) -> None:
    """Raise if a kernel has counted any."""
    if faults:
        raise InputError("a move is of an unknown kind, or has a position outside its row")


def check_jobs(faults: int) -> None:
    """Raise if a kernel has counted any."""
    if faults:
        raise InputError("a job is out of range, or two parents do not hold the same jobs")
