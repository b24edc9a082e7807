"""What one pass is told, and how much work a node is."""

from typing import NamedTuple

from gpusched.arrays import Floats
from gpusched.evaluator.job_tables import JobTables

MOST_CHILDREN = 8  # of a node; those that gain most by themselves
_LOOKS_FOR_A_JOB = 20


class PassSettings(NamedTuple):
    """The settings of one pass. Times are ticks."""

    bucket: float
    buckets: int
    dates: Floats  # [job]: from when its end costs its weight
    softness: float  # the cost sets in over this long before and after that date
    holding: Floats  # [choice]: how long it is expected to take up its machine
    lasting: Floats  # [choice]: and its job
    reach: float  # how far past the next end a machine can be seen to stand idle
    early_setup: float  # how much of an idle time a setup is expected to fill
    step: float  # of the prices, at first
    rounds: int  # of price changes
    width: int


def node_work(tables: JobTables) -> int:
    """The work of expanding a node, counted in jobs that have few machines to choose from.

    Each job's choices are looked at twice, and again for each child whose machine it waits for.
    """
    choices = len(tables.choices) / tables.offsets[-1]
    looks = choices * (2 + MOST_CHILDREN * choices / len(tables.machines))
    return int(len(tables.jobs) * max(1, looks / _LOOKS_FOR_A_JOB))
