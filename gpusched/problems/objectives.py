"""What a schedule costs: its makespan, or a weighted sum of how long jobs end after some date."""

from typing import NamedTuple


class Objective(NamedTuple):
    label: str
    since: str | None  # the field of `Rules` that holds those dates; None for the makespan


OBJECTIVES = {
    "makespan": Objective("makespan", None),
    "flowtime": Objective("flow time", "release"),
    "tardiness": Objective("tardiness", "due"),
}
