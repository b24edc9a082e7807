"""How long some runs will take."""

import dataclasses
from collections.abc import Sequence

from gpusched.api import solve
from gpusched.batch.placement import Place, Placement
from gpusched.batch.task import Task

_PROBES = 24
_PROBE_SECONDS = 0.15


def estimate_seconds(tasks: Sequence[Task], placement: Placement | None) -> float | None:
    """None if that depends on a user's own algorithm. A cluster counts as one worker."""
    seconds = _on_one_worker(tasks)
    if not seconds or not placement:
        return seconds
    estimate = seconds / min(len(placement.workers), len(tasks))
    if on_gpus := [task for task in tasks if placement.of(task) is Place.GPU]:
        timed = sum(task.budget.time_limit or 0 for task in on_gpus)
        estimate = max(estimate, timed / min(placement.takers(Place.GPU), len(on_gpus)))
    return estimate


def _on_one_worker(tasks: Sequence[Task]) -> float | None:
    """Time limits are added up. Of the other runs, a sample is started and extrapolated."""
    seconds = 0.0
    counted = []
    for task in tasks:
        if limit := task.budget.time_limit:
            seconds += limit
        elif task.is_own:
            return None
        else:
            counted.append(task)
    if counted:
        counted.sort(key=lambda task: (task.configuration.label, task.shop.operations))
        probes = min(_PROBES, len(counted))
        sample = [counted[(2 * at + 1) * len(counted) // (2 * probes)] for at in range(probes)]
        seconds += len(counted) * sum(map(_probe, sample)) / probes
    return seconds


def _probe(task: Task) -> float:
    budget = task.budget
    configuration = task.configuration
    brief = dataclasses.replace(budget, time_limit=_PROBE_SECONDS)
    result = solve(
        task.shop,
        configuration.algorithm,
        threads=configuration.threads,
        backend=configuration.host_backend,  # a context here could lock workers out of the GPU
        **vars(brief),
        **task.keywords,
    )
    if result.stopped == "interrupted":
        raise KeyboardInterrupt
    done = budget.fraction(0, max(1, result.iterations), result.evaluations, result.schedules)
    return result.seconds / done if done and result.stopped == "time_limit" else result.seconds
