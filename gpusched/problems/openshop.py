"""The open shop, with its bounds and its one rule of its own."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from gpusched.arrays import Ints, frozen
from gpusched.errors import InputError
from gpusched.problems.checker import overlaps
from gpusched.problems.own_objective import GivenObjective
from gpusched.problems.presentation import Names
from gpusched.problems.rules.factories import checked_factories
from gpusched.problems.simple_bounds import of_total_delay
from gpusched.problems.table_shop import TableShop
from gpusched.problems.timing import Timing

if TYPE_CHECKING:
    import pandas as pd

_OF_OTHER_SHOPS = ("setups", "families", "downtime")


class OpenShop(TableShop):
    """Every job visits all machines, in any order, and one at a time.

    A solution is a permutation of the operations, where j * machines + i is job j's on machine i.
    Each starts as soon as its job and its machine are free.

    Args:
        times: The processing times by `[job][machine]`: lists, an array, or a pandas frame whose
            labels give the names.
        name: What to call it in answers.
        job_names: A different name for each job.
        machine_names: A different name for each machine.
        objective: "makespan", "flowtime", "tardiness", "late-jobs", "max-tardiness", or a function
            that takes `Timetables` and gives a cost for each row.
        release: For each job, the time before which it cannot start.
        due: For each job, the time by which it should end.
        weights: For each job, how much it counts in the objective. The default is 1.
        **refused: The rules of other shops, each of which is refused by its name.

    Raises:
        InputError: If a time is negative or too large, or if the arguments do not fit together.

    Examples:
        >>> gs.solve(gs.OpenShop([[5, 6], [8, 4], [2, 7]])).makespan
        17
    """

    problem = "openshop"
    solution_kind = "a permutation"
    item = "operation"
    has_routes = False

    def __init__(
        self,
        times: ArrayLike | pd.DataFrame,
        *,
        name: str | None = None,
        job_names: Names = None,
        machine_names: Names = None,
        objective: GivenObjective = "makespan",
        release: ArrayLike | None = None,
        due: ArrayLike | None = None,
        weights: ArrayLike | None = None,
        **refused: object,
    ) -> None:
        super().__init__(times, name, job_names, machine_names)
        self.genes = frozen(np.arange(self.operations))
        flow = str(refused.pop("flow", "buffered"))
        self._set_factories(checked_factories(refused.pop("factories", 1)))
        for keyword, value in refused.items():
            if keyword not in _OF_OTHER_SHOPS:
                raise TypeError(f"OpenShop() got an unexpected keyword argument {keyword!r}")
            if value is not None:
                raise InputError(f"an open shop does not combine with {keyword}")
        self._set_rules({"release": release, "due": due, "weights": weights})
        self._set_variant(objective, flow)

    @property
    def horizon(self) -> int:
        """Once all jobs are released, some machine is always at work."""
        return int(self.release_ticks.max()) + int(self.ticks.sum())

    def _bounds(self) -> Iterator[int]:
        """Each job alone, and each machine with the jobs that are released last."""
        table = self.table
        release = self.release_ticks
        alone = release + table.sum(axis=1)
        late_first = np.argsort(-release)
        last_end = int((release[late_first, None] + table[late_first].cumsum(axis=0)).max())
        # The k-th job to end has waited for a machine's k shortest.
        ends = int(release.min()) + np.sort(table, axis=0).cumsum(axis=0).max(axis=1)
        ends = np.maximum(ends, np.sort(alone))
        ends[-1] = max(ends[-1], last_end)
        objective = self.cost_function
        if objective.is_total_delay:
            yield of_total_delay(ends, alone, self.cost_dates, self.cost_weights)
        else:
            yield self.cost_of(alone.repeat(self.machines))
            yield int(objective.terms(ends[-1], self.cost_dates, self.cost_weights).min())

    def end_ticks(self, sequence: Ints) -> Ints:
        job_free = self.release_ticks.tolist()
        machine_free = [0] * self.machines
        ticks = self.ticks.tolist()
        ends = [0] * self.operations
        for operation in sequence.tolist():
            job, machine = divmod(operation, self.machines)
            end = max(job_free[job], machine_free[machine]) + ticks[operation]
            job_free[job] = end
            machine_free[machine] = end
            ends[operation] = end
        return np.array(ends, dtype=np.int64)

    def sequence_of(self, timing: Timing) -> Ints:
        return np.lexsort((timing.end_ticks, timing.start_ticks))

    def completed(self, start: Ints) -> Ints:
        """In each round, the jobs go to different machines as far as there are enough."""
        rounds = (self.machine_of - self.job_of) % max(self.jobs, self.machines)
        order = np.argsort(rounds, kind="stable")
        return np.concatenate([start, order[~np.isin(order, start)]]).astype(np.int32)

    def own_violations(self, timing: Timing, is_sound: bool) -> Iterator[str]:
        return overlaps(self, timing, self.job_of)

    def interludes(self, timing: Timing) -> dict[str, tuple[Ints, Ints]]:
        return {}
