"""Where a plant stood when a schedule was made for it."""

from dataclasses import dataclass
from datetime import datetime

from gpusched.arrays import Bools, Ints

OPEN, PINNED, UNDER_WAY, DONE = range(4)
WORDS = ("", "pinned", "under way", "done")  # by state


@dataclass(frozen=True, eq=False)
class Standing:
    """What has begun is a fact, and keeps its real times. Nothing else starts before `now`."""

    states: Ints  # [operation]
    now: int | None = None  # a tick; None if a planner has only marked some rows
    date: datetime | None = None  # the same, though it may lie between two shifts

    @property
    def has_begun(self) -> Bools:
        """For each operation."""
        return self.states >= UNDER_WAY
