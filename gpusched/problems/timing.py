"""What a kind of shop needs to know of a schedule in order to judge it."""

from typing import Protocol

from gpusched.arrays import Bools, Ints


class Timing(Protocol):
    """When and where each operation is done, job by job. `Schedule` is one."""

    @property
    def start_ticks(self) -> Ints: ...

    @property
    def end_ticks(self) -> Ints: ...

    @property
    def machine_of(self) -> Ints: ...

    @property
    def solution(self) -> Ints | None:
        """The solution that these times came from, if that is known."""

    @property
    def is_planned(self) -> Bools:
        """For each operation, whether it is still to begin. The others' times are facts."""

    @property
    def now_tick(self) -> int:
        """Before which nothing starts that is still to begin."""
