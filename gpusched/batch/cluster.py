"""Runs tasks on a Dask cluster. Shops and users' functions travel with them; only we write."""

import pickle
import queue
import socket
import time
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import CancelledError
from itertools import chain, islice
from typing import Any

from gpusched.batch.core_locks import cores_and_gpu
from gpusched.batch.sharing import could_gain
from gpusched.batch.spec import Spec
from gpusched.batch.task import Record, Task
from gpusched.cluster import shipping
from gpusched.cluster.connection import connected
from gpusched.errors import InputError, log
from gpusched.runtime.hardware import visible_gpus

_LEAST_IN_FLIGHT = 64  # also what an adaptive cluster sees as demand
_SECONDS_TO_JOIN = 2.0


def run_on_cluster(
    tasks: Iterator[Task],
    scheduler: Any,
    patience: float,
    spec: Spec,
    decide: Callable[[int, int], bool],
) -> Generator[Record, None, None]:
    """Gives up after `patience` seconds without any worker.

    Given the numbers of GPUs and workers, `decide` says whether timed runs get GPUs.
    """
    import cloudpickle

    first = next(tasks, None)
    if not first:
        return
    tasks = chain([first], tasks)
    sources: dict[str, shipping.Source] = {}
    algorithms = [each.algorithm for each in spec.configurations.values()]
    for given in (*algorithms, *(shop.objective for shop in spec.shops.values())):
        sources |= shipping.sources_of(given)
    with connected(scheduler, patience) as client:
        on_gpus = False
        if any(map(could_gain, spec.first_runs)):
            gpus, workers = _survey(client, patience)
            on_gpus = bool(gpus) and decide(gpus, workers)
        running: dict[Any, Task] = {}
        ended: queue.SimpleQueue[Any] = queue.SimpleQueue()
        slots = 0
        counted = 0.0
        last_staffed = time.monotonic()
        try:
            while True:
                if time.monotonic() > counted + 1:
                    slots = _slots(client, announce=not counted)
                    counted = time.monotonic()
                    last_staffed = counted if slots else last_staffed
                for task in islice(tasks, max(0, max(_LEAST_IN_FLIGHT, 3 * slots) - len(running))):
                    packed = pickle.dumps((sources, cloudpickle.dumps(task)))
                    future = client.submit(_execute, packed, spec.is_timed, on_gpus, pure=False)
                    future.add_done_callback(ended.put)
                    running[future] = task
                if not running:
                    return
                try:
                    future = ended.get(timeout=0.5)
                except queue.Empty:
                    if not slots and counted > last_staffed + patience:
                        raise _no_workers(client, patience) from None
                    continue
                yield _record(future, running.pop(future))
                future.release()
        finally:
            for future in running:
                future.release()


def _survey(client: Any, patience: float) -> tuple[int, int]:
    """How many different GPUs the workers would use, and how many workers there are.

    A cluster in which some have none counts as having none, since its runs would be unlike.
    """
    demand = client.submit(int, pure=False)  # for a cluster that starts workers as needed
    deadline = time.monotonic() + patience
    workers = _slots(client, announce=True)
    while not workers:
        if time.monotonic() > deadline:
            raise _no_workers(client, patience)
        time.sleep(0.1)
        workers = _slots(client, announce=False)
    seen = client.run(_gpu_of_the_worker, on_error="ignore")
    while any(seen.values()):  # those that were started together join one by one
        time.sleep(_SECONDS_TO_JOIN)
        before = len(seen)
        seen = client.run(_gpu_of_the_worker, on_error="ignore")
        if len(seen) <= before:
            break
    demand.release()
    gpus = set(seen.values())
    return 0 if None in gpus else len(gpus), len(seen)


def _gpu_of_the_worker() -> tuple[str, str] | None:
    gpus = visible_gpus()
    return (socket.gethostname(), gpus[0]) if gpus else None


def _slots(client: Any, announce: bool) -> int:
    if client.status != "running":
        raise _lost()
    try:
        slots = sum(client.nthreads().values())
    except OSError:
        raise _lost() from None
    if announce and not slots:
        log.warning("Waiting for a worker to join %s.", client.scheduler.address)
    return slots


def _record(future: Any, task: Task) -> Record:
    try:
        return future.result()
    except CancelledError:
        raise _lost() from None
    except Exception as error:  # the task killed several workers, or one lacks gpusched
        return task.failure(error)


def _execute(packed: bytes, timed: bool, on_gpus: bool) -> Record:
    """The task is unpickled only once its modules are there."""
    sources, pickled = pickle.loads(packed)
    shipping.unpack(sources)
    task: Task = pickle.loads(pickled)
    if not timed:
        return task.execute()
    takes_a_gpu = on_gpus if could_gain(task) else task.gains_from_a_gpu
    gpu = next(iter(visible_gpus()), None) if takes_a_gpu else None
    with cores_and_gpu(task.configuration.threads, gpu):
        return task.execute(on_cores=not takes_a_gpu)


def _no_workers(client: Any, patience: float) -> InputError:
    address = client.scheduler.address
    return InputError(
        f"no worker has been connected to {address} for {patience:g} s. Start some with "
        f"`dask worker {address} --nthreads 1`, check that they can reach that address, "
        "or allow queued jobs more time with --wait. Finished runs are stored."
    )


def _lost() -> InputError:
    return InputError(
        "the Dask scheduler is gone. Finished runs are stored; repeat the command to go on."
    )
