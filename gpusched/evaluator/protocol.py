"""What a backend offers. All three give the same answers, bit for bit.

Times are ticks. Input has been checked by the `Evaluator`, except in `costs` and `timetables`.
A primitive that is given device arrays answers with device arrays.
"""

from typing import Any, Protocol, TypeAlias, TypeVar

from gpusched.arrays import Array
from gpusched.problems import Shop

INVALID = -1  # the cost of a row that is no solution
# The fields of a timetable that a backend computes. The last is only for factories on a GPU.
JOB_ENDS, STARTS, ENDS, MACHINES = range(4)

Held = TypeVar("Held")


class BackendOn(Protocol[Held]):
    """Evaluates one shop's solutions, in arrays of one kind: on the host, or on a GPU."""

    name: str

    def upload(self, array: Array) -> Held:
        """The array where this backend computes, to stay there between calls."""

    def download(self, array: Held) -> Array:
        """The array on the host."""

    def wait(self) -> None:
        """Until the work that was started is done."""

    def costs(self, sequences: Held, check: bool) -> Held:
        """One cost a row, or INVALID. Without `check`, repeated jobs may go unseen."""

    def timetables(self, sequences: Held, field: int) -> Held:
        """[row, job] for JOB_ENDS, and else [row, operation], as int64.

        Only JOB_ENDS takes rows that are no solutions. It gives such a row INVALID for job 0.
        """

    def rank_keys(self, keys: Held) -> Held:
        """Each row's indices by descending key; ties by index."""

    def descend(self, sequences: Held, moves: Held) -> tuple[Held, Held]:
        """Try moves[row] in order, keeping those no worse: the rows and their costs."""

    # For flow shops and open shops there is also `best_insertions(sequences, blocks)`: for each
    # row, the first best position for its block of jobs, and that cost.


Backend: TypeAlias = BackendOn[Any]


def timetable_width(shop: Shop, field: int) -> int:
    """The columns of that field."""
    return shop.jobs if field == JOB_ENDS else shop.operations
