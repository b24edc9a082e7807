"""How a new plan differs from the one before."""

from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

Label = str | int  # a name, or a number where there are no names


class Move(NamedTuple):
    """An operation that has another machine or start. Starts are dates if the shop has those."""

    job: Label
    step: Label
    old_machine: Label
    machine: Label
    old_start: float | datetime
    start: float | datetime


@dataclass(frozen=True)
class Changes:
    """Jobs go by their names."""

    moved: list[Move]
    added: list[Label]
    cancelled: list[Label]
    became_late: list[Label]
    no_longer_late: list[Label]
