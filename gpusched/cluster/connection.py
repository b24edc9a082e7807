"""Connects to Dask, and carries the turns of one search. No `Courier` call blocks unasked."""

from __future__ import annotations

import asyncio
import math
import pickle
import threading
import time
from collections import deque
from collections.abc import Awaitable, Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

from gpusched.errors import InputError

if TYPE_CHECKING:
    from distributed import Client
    from distributed.deploy import Cluster

Scheduler: TypeAlias = "str | Client | Cluster"

_SECONDS_OF_SILENCE = 60.0  # after which the scheduler counts as lost


class SchedulerLost(Exception):
    """It has closed, died or stopped answering."""


class Reply(NamedTuple):
    """A task's answer, or else the exception that took its place."""

    session: str
    answer: object


@contextmanager
def connected(scheduler: Scheduler, patience: float) -> Iterator[Client]:
    """A client as it is, or a new one for an address or a cluster."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            'a cluster needs Dask. In a clone of gpusched, run: pip install ".[dask]"'
        ) from None
    if isinstance(scheduler, Client):
        yield scheduler
        return
    try:
        client = Client(scheduler, timeout=min(patience, 10), set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"no Dask scheduler answers at {scheduler} ({error}). Start one with `dask scheduler`."
        ) from None
    try:
        yield client
    finally:
        with suppress(OSError):  # which includes a timeout
            client.close(timeout=2)


class Courier:
    """Takes tasks to chosen workers, and fetches their answers on the client's own event loop."""

    def __init__(self, client: Client) -> None:
        if client.status != "running" or client.asynchronous:
            raise InputError("the Dask client must be open, and not asynchronous")
        self._client = client
        self.address: str = client.scheduler.address
        self.has_counted = False  # the workers
        self._replies: deque[Reply] = deque()
        self._arrived = threading.Event()
        self._tasks: dict[Future[Any], tuple[str, Any]] = {}  # with their sessions, and futures
        self._demand = client.submit(int, pure=False)  # for a cluster that starts workers as needed
        self._census: Future[dict[str, int]] | None = None
        self._asked = -math.inf

    def workers(self, every: float) -> dict[str, int] | None:
        """Each worker's threads by its address, if a new count has come in."""
        if self._client.status != "running":
            raise SchedulerLost
        waited = time.monotonic() - self._asked
        if self._census is None:
            if waited >= every:
                self._census = self._started(self._client.nthreads)
                self._asked = time.monotonic()
            return None
        if not self._census.done():
            if waited > _SECONDS_OF_SILENCE:
                raise SchedulerLost
            return None
        census = self._census
        self._census = None
        if census.cancelled() or census.exception():
            raise SchedulerLost
        self.has_counted = True
        return census.result()

    def send(self, worker: str, task: Callable[..., object], session: str, *more: object) -> None:
        """Have that worker call `task(session, *more)`."""
        packed = pickle.dumps((task, (session, *more)))  # Dask would search through the tuples
        try:
            future = self._client.submit(_call, packed, workers=[worker], pure=False)
        except Exception as error:  # a closed client raises several kinds
            raise SchedulerLost from error
        fetching = self._started(future.result)
        self._tasks[fetching] = session, future
        fetching.add_done_callback(self._deliver)

    def wait(self, patience: float) -> None:
        """Until there is a reply, but at most so long."""
        self._arrived.clear()
        if not self._replies:
            self._arrived.wait(patience)

    def replies(self) -> Iterator[Reply]:
        """Those that have come. Any that the caller does not get to are kept."""
        for _ in range(len(self._replies)):
            yield self._replies.popleft()

    def cancel(self, session: str | None = None) -> None:
        """Give up the tasks of one session, or all. Those of a dead worker would wait for ever."""
        # Releasing a task ends the wait for it. The wait itself must never be cancelled: all of a
        # client's fetches share one request, and once that is cancelled, every later one fails.
        for owner, future in list(self._tasks.values()):
            if session in (None, owner) and not future.done():
                future.release()
        if session is None:
            self._demand.release()

    def _started(self, call: Callable[[], Awaitable[Any]]) -> Future[Any]:
        """On its own loop, a client's methods give something to await."""

        async def awaited() -> Any:
            return await call()

        return asyncio.run_coroutine_threadsafe(awaited(), self._client.loop.asyncio_loop)

    def _deliver(self, fetching: Future[Any]) -> None:
        session, future = self._tasks.pop(fetching)
        future.release()
        try:
            answer = pickle.loads(fetching.result())
        except Exception as error:
            answer = error
        self._replies.append(Reply(session, answer))
        self._arrived.set()


def _call(packed: bytes) -> bytes:
    import cloudpickle

    task, arguments = pickle.loads(packed)
    return cloudpickle.dumps(task(*arguments))
