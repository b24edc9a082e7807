"""How long some runs will take."""

import dataclasses
from collections.abc import Iterable

from gpusched.api import solve
from gpusched.batch.task import Task

_PROBES, _PROBE_SECONDS = 24, 0.15


def estimate_seconds(tasks: Iterable[Task]) -> tuple[float, int]:
    """Seconds on one worker, and how many runs that leaves out because they are users' own.

    Time limits are added up. Of the other runs, a sample is started briefly and extrapolated.
    """
    seconds, unknown, counted = 0.0, 0, []
    for task in tasks:
        if limit := task.budget.time_limit:
            seconds += limit
        elif callable(task.treatment.algorithm) or ":" in task.treatment.algorithm:
            unknown += 1
        else:
            counted.append(task)
    if counted:
        counted.sort(key=lambda task: (task.treatment.label, task.shop.operations))
        probes = min(_PROBES, len(counted))
        sample = [counted[(2 * at + 1) * len(counted) // (2 * probes)] for at in range(probes)]
        seconds += len(counted) * sum(map(_probe, sample)) / probes
    return seconds, unknown


def _probe(task: Task) -> float:
    budget, treatment = task.budget, task.treatment
    brief = dataclasses.replace(budget, time_limit=_PROBE_SECONDS)
    result = solve(
        task.shop,
        treatment.algorithm,
        threads=treatment.threads,
        **vars(brief),
        **treatment.settings,
    )
    if result.stopped == "interrupted":
        raise KeyboardInterrupt
    done = budget.fraction(0, max(1, result.iterations), result.evaluations)
    return result.seconds / done if done and result.stopped == "time_limit" else result.seconds
