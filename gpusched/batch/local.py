"""Runs tasks in processes on this machine."""

import os
import signal
import threading
import time
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, wait
from contextlib import suppress
from itertools import chain
from typing import Any

from gpusched import interrupts
from gpusched.batch.placement import Place, Placement, Worker
from gpusched.batch.task import Record, Task
from gpusched.runtime.cuda.probe import import_cupy


def run_locally(
    tasks: Callable[[], Iterator[Task]], placement: Placement
) -> Generator[Record, None, None]:
    """Each worker is a pool of one, so a crash is charged to its own task and no other."""
    pools: dict[int, Any] = {}
    running: dict[Any, tuple[int, Task]] = {}

    def queue(place: Place) -> Iterator[Task]:
        return (task for task in tasks() if placement.of(task) is place)

    queues = {place: queue(place) for place in Place if placement.has(place)}

    def feed(slot: int) -> None:
        worker = placement.workers[slot]
        if task := next(chain(*(queues.get(place, ()) for place in worker.places)), None):
            if slot not in pools:
                pools[slot] = _process(worker)
            # A worker that has a GPU must not give such a run an edge over its repeats.
            on_cores = Place.GPU in worker.places and placement.of(task) is Place.CPU
            running[pools[slot].submit(task.execute, on_cores)] = slot, task

    try:
        for slot in range(len(placement.workers)):
            feed(slot)
        while running:
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                slot, task = running.pop(future)
                error = future.exception()
                record = task.failure(error) if error else future.result()
                yield record
                # After a fault in a kernel, a process cannot use its GPU again.
                if isinstance(error, BrokenExecutor) or "cuda" in record.get("error", "").lower():
                    pools.pop(slot).shutdown(kill_workers=True)
                feed(slot)
    finally:
        for pool in pools.values():
            pool.shutdown(kill_workers=bool(running))


def check_gpu(worker: Worker) -> None:
    """Raises if the cuda backend cannot run.

    A process keeps its context on a GPU until it ends, which in exclusive-process mode locks all
    others out. So this one only counts the devices, and a short-lived one does the rest.
    """
    import_cupy(0)
    pool = _process(worker)
    try:
        pool.submit(_open_gpu).result()
    finally:
        pool.shutdown(kill_workers=True)


def _open_gpu() -> None:
    from gpusched.evaluator.self_check import trusted_gpu

    trusted_gpu(None)


def _process(worker: Worker) -> Any:
    from loky import ProcessPoolExecutor

    return ProcessPoolExecutor(
        1, initializer=_settle, initargs=(os.getpid(),), env=worker.environment
    )


def _settle(parent: int) -> None:
    """Interrupts are the parent's to handle, and a worker does not outlive it."""
    import psutil

    for number in interrupts.SIGNALS:
        signal.signal(number, signal.SIG_IGN)

    def watch() -> None:
        # On Windows, os.getppid() goes on naming a parent that has died.
        with suppress(psutil.NoSuchProcess):
            process = psutil.Process(parent)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.2)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
