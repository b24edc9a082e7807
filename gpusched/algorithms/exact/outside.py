"""Runs another library's solver in a process of its own.

Such a solver cannot be stopped at any moment, but a process can. And OR-Tools brings its own HiGHS
and protobuf, which can clash with those of other packages in one process.
"""

import importlib
import math
import os
import pickle
import queue
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import IO, Any, NamedTuple

from gpusched.arrays import Ints
from gpusched.backends.compiling import compiling
from gpusched.problems import Shop
from gpusched.search import Search

_GLANCE = 0.01  # seconds between looks at the clock
_WORK_OF_AN_ITERATION, _WORK_OF_AN_EVALUATION = 5e-3, 2e-6
_LOADED, _ENDED = "loaded", "ended"
_START = f"import sys; sys.path[:] = sys.argv[2:]; import {__name__} as own; own.serve(sys.argv[1])"


class Task(NamedTuple):
    """What a module's `prove(task, report)` gets. It reports bounds, and solutions as arrays."""

    shop: Shop
    solution: Ints
    cost: int
    lower_bound: int
    threads: int
    work: float  # under a counted budget, about the seconds that it stands for; else infinite


Report = Callable[[int | Ints], None]


def prove(search: Search, module: str) -> str:
    """This ends the run, unless the solver gives up. Then it returns why."""
    task = Task(
        search.shop,
        search.best,
        search.best_cost,
        search.lower_bound,
        search.backends.threads,
        _work_left(search),
    )
    search.pause()
    messages: queue.SimpleQueue[Any] = queue.SimpleQueue()
    command = [sys.executable, "-c", _START, f"{__package__}.{module}", *sys.path]
    with (
        tempfile.TemporaryFile() as errors,
        subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=errors
        ) as process,
    ):
        assert process.stdin
        reader = threading.Thread(target=_read, args=(process.stdout, messages), daemon=True)
        try:
            reader.start()
            with compiling(), suppress(OSError):
                if (message := messages.get()) == _LOADED:
                    pickle.dump(task, process.stdin)
                    process.stdin.flush()
            while message != _ENDED:
                message = _take(search, messages)
            process.wait()
        finally:
            process.kill()
            reader.join()
            with suppress(OSError):
                process.stdin.close()
        search.pause()  # a signal to our whole group has ended the solver too
        if process.returncode:
            errors.seek(0)
            last_words = errors.read().decode(errors="replace").strip().rpartition("\n")[2]
            return f"its solver failed ({last_words or f'exit status {process.returncode}'})"
    _use_up(search)
    return "its solver could not close the gap"


def _take(search: Search, messages: "queue.SimpleQueue[Any]") -> str:
    search.pause()
    try:
        message = messages.get(timeout=_GLANCE)
    except queue.Empty:
        return ""
    if isinstance(message, str):
        return message
    if isinstance(message, int):
        search.prove(message)
    else:
        search.offer_unevaluated(message)
    return ""


def _work_left(search: Search) -> float:
    budget, works = search.budget, [math.inf]
    if budget.max_iterations is not None:
        works.append(search.iterations_left() * _WORK_OF_AN_ITERATION)
    if budget.max_evaluations is not None:
        works.append(search.afford(budget.max_evaluations) * _WORK_OF_AN_EVALUATION)
    return min(works)


def _use_up(search: Search) -> None:
    """The solver has had what was left of a counted budget."""
    if search.budget.max_iterations is not None:
        search.spend(iterations=search.iterations_left())
        search.iterations_left()
    if search.budget.max_evaluations is not None:
        search.pay(search.budget.max_evaluations - search.evaluations)
        search.pay(1)


def _read(stream: IO[bytes], messages: "queue.SimpleQueue[Any]") -> None:
    with suppress(EOFError, pickle.UnpicklingError):
        while True:
            messages.put(pickle.load(stream))
    messages.put(_ENDED)


def serve(module: str) -> None:
    """The other process. It ends with its parent, whose end of standard input then closes."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    channel, lock = os.fdopen(os.dup(1), "wb"), threading.Lock()
    os.dup2(2, 1)  # whatever a library prints

    def report(message: Any) -> None:
        with lock:
            pickle.dump(message, channel)
            channel.flush()

    def end_with_the_parent() -> None:
        os.read(0, 1)
        os._exit(1)

    solver = importlib.import_module(module)
    report(_LOADED)
    task = pickle.load(sys.stdin.buffer)
    threading.Thread(target=end_with_the_parent, daemon=True).start()
    solver.prove(task, report)
