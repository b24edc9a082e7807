"""Runs what an experiment's folder still lacks."""

from __future__ import annotations

import logging
import os
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from gpusched.batch import sharing, store
from gpusched.batch.cluster import run_on_cluster
from gpusched.batch.estimate import estimate_seconds
from gpusched.batch.local import check_gpu, run_locally
from gpusched.batch.lock import sole_writer
from gpusched.batch.placement import Placement
from gpusched.batch.spec import SpecSource, read_spec
from gpusched.batch.task import Task
from gpusched.errors import InputError, log, real_number, whole_number
from gpusched.search.bar import progress_bar


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """Counts of runs, within the shard if there is one."""

    planned: int
    stored_before: int
    finished: int = 0
    failed: int = 0
    workers: int = 1
    estimated_seconds: float | None = None  # a dry run's answer; None if it cannot tell
    plan: str = ""  # which hardware the runs were given, and why


def run_experiment(
    spec: SpecSource,
    out: str | os.PathLike[str],
    *,
    workers: int | None = None,
    scheduler: Any = None,
    shard: tuple[int, int] = (0, 1),
    wait: float = 30,
    dry_run: bool = False,
    progress: bool = False,
) -> Outcome:
    """Run every algorithm of a spec on every instance, and store each run as it ends.

    Runs that are stored already are not repeated, so the same call goes on after an interruption.

    Args:
        spec: A TOML file, or a dictionary with the same keys.
        out: The folder for the runs.
        workers: The number of local processes. By default, they fill the cores.
        scheduler: A Dask address, client or cluster, to run there instead.
        shard: (i, n) does the i-th of n parts, counted from 0.
        wait: The seconds to go on while a Dask cluster has no worker.
        dry_run: Whether only to check the spec and estimate its time.
        progress: Whether to draw a progress bar, on a terminal or in a notebook.

    Returns:
        The counts `planned`, `stored_before`, `finished` and `failed`. A run that fails is counted,
        and raises nothing.

    Raises:
        InputError: If the spec is wrong or contradicts the stored runs, or the folder is in use.

    Examples:
        >>> spec = {"instances": ["ta001..ta003"], "algorithms": ["neh"]}
        >>> gs.run_experiment(spec, "results", workers=1).planned
        3
    """
    folder = Path(out)
    experiment = read_spec(spec)
    shards = whole_number("the number of shards", shard[1], 1)
    own = whole_number("the shard (counted from 0)", shard[0], 0, shards - 1)
    real_number("wait", wait, 0.1)
    if workers is not None and whole_number("workers", workers, 1) and scheduler is not None:
        raise InputError(
            "workers counts local processes; with a scheduler, start workers with `dask worker`"
        )

    def tasks(done: set[tuple[str, str, int]]) -> Iterator[Task]:
        return (
            task
            for task in experiment.tasks()
            if task.key not in done and task.shard(shards) == own
        )

    planned = sum(1 for _ in tasks(set()))
    placement = Placement(experiment, workers, folder) if scheduler is None else None
    count = len(placement.workers) if placement else 1
    reasons = []

    def announce(plan: str) -> None:
        reasons.append(plan)
        log.log(logging.WARNING if progress else logging.INFO, "%s", plan)

    def on_gpus(gpus: int, cluster_workers: int) -> bool:
        verdict = sharing.decide(experiment, folder, gpus, cluster_workers)
        announce(verdict.reason)
        return verdict.on_gpus

    if placement:
        announce(placement.summary)
    if dry_run:
        pending = list(tasks(store.finished(folder, experiment)))
        estimate = estimate_seconds(pending, placement)
        return Outcome(
            planned=planned,
            stored_before=planned - len(pending),
            workers=count,
            estimated_seconds=estimate,
            plan=" ".join(reasons),
        )

    if placement and any(each.backend == "cuda" for each in experiment.configurations.values()):
        check_gpu(placement.workers[0])  # fail once, before any run
    with sole_writer(folder):
        done = store.finished(folder, experiment)
        store.begin(folder, experiment)
        wanted = sum(1 for _ in tasks(done))
        finished = 0
        failed = 0
        if placement:
            records = run_locally(partial(tasks, done), placement)
        else:
            records = run_on_cluster(tasks(done), scheduler, wait, experiment, on_gpus)
        with closing(records), progress_bar("runs", progress) as show:
            for record in records:
                store.append(folder, record)
                if "error" in record:
                    log.warning(
                        "Run %(run)d of %(label)s on %(instance)s failed: %(error)s", record
                    )
                    failed += 1
                else:
                    finished += 1
                if show:
                    show((finished + failed) / wanted, f"{finished + failed} of {wanted}")
    return Outcome(
        planned=planned,
        stored_before=planned - wanted,
        finished=finished,
        failed=failed,
        workers=count,
        plan=" ".join(reasons),
    )
