"""Runs tasks in processes on this machine."""

import os
import signal
import threading
import time
from collections.abc import Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, wait
from typing import Any

from gpusched.backends.hardware import visible_gpus
from gpusched.backends.threads import usable_cores
from gpusched.batch.spec import Spec
from gpusched.batch.task import Record, Task
from gpusched.errors import log


def plan_workers(spec: Spec, workers: int | None, timed: bool) -> list[dict[str, str]]:
    """The environment of each worker: one for each GPU, or else as many as fill the cores."""
    treatments, cores = spec.treatments.values(), usable_cores()
    threads = max(treatment.threads for treatment in treatments)
    fitting = max(1, cores // threads)
    gpus = visible_gpus() if any(each.backend in ("auto", "cuda") for each in treatments) else []
    count = workers or min(len(gpus) or fitting, fitting)
    if timed and count * threads > cores:
        log.warning(
            "There are %d cores, so timed runs use %d workers of %d threads.",
            cores,
            fitting,
            threads,
        )
        count = fitting
    single = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
    return [
        single | ({"CUDA_VISIBLE_DEVICES": gpus[at % len(gpus)]} if gpus else {})
        for at in range(count)
    ]


def run_locally(
    tasks: Iterator[Task], environments: list[dict[str, str]]
) -> Generator[Record, None, None]:
    """Each worker is a pool of one, so a crash is charged to its own task and no other."""
    from loky import ProcessPoolExecutor

    pools: dict[int, Any] = {}
    running: dict[Any, tuple[int, Task]] = {}

    def feed(slot: int) -> None:
        if task := next(tasks, None):
            if slot not in pools:
                pools[slot] = ProcessPoolExecutor(
                    1, initializer=_settle, initargs=(os.getpid(),), env=environments[slot]
                )
            running[pools[slot].submit(task.execute)] = slot, task

    try:
        for slot in range(len(environments)):
            feed(slot)
        while running:
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                slot, task = running.pop(future)
                error = future.exception()
                record = task.failure(error) if error else future.result()
                yield record
                # After a fault in a kernel, a process cannot use its GPU again.
                if isinstance(error, BrokenExecutor) or "CUDA" in record.get("error", ""):
                    pools.pop(slot).shutdown(kill_workers=True)
                feed(slot)
    finally:
        for pool in pools.values():
            pool.shutdown(kill_workers=bool(running))


def _settle(parent: int) -> None:
    """Ctrl-C is the parent's to handle, and a worker does not outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
