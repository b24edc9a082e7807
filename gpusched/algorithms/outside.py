"""Runs another library's solver in a process of its own.

Such a solver cannot be stopped at any moment, but a process can. And OR-Tools brings its own HiGHS
and protobuf, which can clash with those of other packages in one process.

The two talk through files in a private folder. So nothing that the solver prints can be taken for
a message, and nothing that it does or fails to do can make us wait.
"""

import importlib
import json
import math
import os
import pickle
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, NamedTuple

import numpy as np

from gpusched.arrays import Ints
from gpusched.problems import Shop
from gpusched.runtime.clock import off_the_clock
from gpusched.search import Search

_GLANCE = 0.005  # seconds between looks at the clock
_SECONDS_TO_LOAD = 3.0  # a time limit leaves out so much of the solver's start, at most
_WORK_OF_AN_ITERATION = 5e-3
_WORK_OF_AN_EVALUATION = 2e-6
# A solver counts its own work, and is stopped if that takes far longer than it stands for.
_LEAST_PATIENCE = 10.0  # seconds
_PATIENCE_FOR_WORK = 20.0
# the files
_REQUEST = "request"
_MESSAGES = "messages"
_PRINTED = "printed"
_LAST_WORDS = 2000  # bytes
_START = (
    "import sys; sys.path[:] = sys.argv[3:]; "
    f"import {__name__} as own; own.serve(sys.argv[1], sys.argv[2])"
)


class ProofRequest(NamedTuple):
    """What a module's `prove(request, report)` gets. It reports bounds, and solutions as arrays."""

    shop: Shop
    solution: Ints
    cost: int
    lower_bound: int
    threads: int
    work: float  # under a counted budget, about the seconds that it stands for; else infinite


Report = Callable[[int | Ints], None]


def prove(search: Search, module: str) -> str:
    """This ends the run, unless the solver gives up. Then it returns why."""
    work = _work_left(search)
    threads = search.backends.threads
    request = ProofRequest(
        search.shop, search.best, search.best_cost, search.lower_bound, threads, work
    )
    search.pause()
    try:
        with _started(module, request) as (process, folder):
            _follow(search, process, folder, _LEAST_PATIENCE + _PATIENCE_FOR_WORK * work)
            search.pause()  # a signal to our whole group has ended the solver too
            if process.returncode:
                why = _last_line(folder / _PRINTED) or f"exit status {process.returncode}"
                return f"its solver failed ({why})"
    except OSError as error:
        return f"its solver could not be started ({error})"
    _use_up(search)
    return "its solver could not close the gap"


@contextmanager
def _started(module: str, request: ProofRequest) -> Iterator[tuple[subprocess.Popen[bytes], Path]]:
    """The process and its folder, neither of which outlives this block."""
    with tempfile.TemporaryDirectory(prefix="gpusched-", ignore_cleanup_errors=True) as name:
        folder = Path(name)
        (folder / _REQUEST).write_bytes(pickle.dumps(request))
        (folder / _MESSAGES).touch()
        command = [sys.executable, "-c", _START, module, name, *sys.path]
        with (
            (folder / _PRINTED).open("wb") as printed,
            subprocess.Popen(
                command, stdin=subprocess.PIPE, stdout=printed, stderr=printed
            ) as process,
        ):
            try:
                yield process, folder
            finally:
                process.kill()


def _follow(
    search: Search, process: subprocess.Popen[bytes], folder: Path, patience: float
) -> None:
    """Take the solver's messages until it ends, or until `patience` seconds have passed."""
    with (folder / _MESSAGES).open("rb") as messages:
        with off_the_clock():
            until = time.monotonic() + _SECONDS_TO_LOAD
            while process.poll() is None and not messages.peek() and time.monotonic() < until:
                search.pause()
                time.sleep(_GLANCE)
        until = time.monotonic() + patience
        while process.poll() is None and time.monotonic() < until:
            _take(search, messages)
            search.pause()
            time.sleep(_GLANCE)
        _take(search, messages)


def _take(search: Search, messages: IO[bytes]) -> None:
    """Each whole line is a bound, a solution, or null once the solver is loaded."""
    while (line := messages.readline()).endswith(b"\n"):
        message = json.loads(line)
        if isinstance(message, int):
            search.prove(message)
        elif message is not None:
            search.offer_unevaluated(np.array(message, dtype=np.int32))
        search.pause()
    messages.seek(-len(line), os.SEEK_CUR)


def _last_line(path: Path) -> str:
    with path.open("rb") as file:
        file.seek(max(0, path.stat().st_size - _LAST_WORDS))
        return file.read(_LAST_WORDS).decode(errors="replace").strip().rpartition("\n")[2]


def _work_left(search: Search) -> float:
    budget = search.budget
    works = [math.inf]
    if budget.max_iterations is not None:
        works.append(search.iterations_left() * _WORK_OF_AN_ITERATION)
    if budget.limits_work:
        works.append(search.afford(sys.maxsize) * _WORK_OF_AN_EVALUATION)
    return min(works)


def _use_up(search: Search) -> None:
    """The solver has had what was left of a counted budget."""
    if search.budget.max_iterations is not None:
        search.spend(iterations=search.iterations_left())
        search.iterations_left()
    if search.budget.limits_work:
        search.pay(search.afford(sys.maxsize))
        search.pay(1)


def serve(module: str, folder: str) -> None:
    """The other process. It ends with its parent, whose end of standard input then closes."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    lock = threading.Lock()

    def report(message: int | Ints | None) -> None:
        line = json.dumps(np.asarray(message).tolist())
        with lock, Path(folder, _MESSAGES).open("a") as messages:
            print(line, file=messages)

    def end_with_the_parent() -> None:
        os.read(0, 1)
        shutil.rmtree(folder, ignore_errors=True)
        os._exit(1)

    threading.Thread(target=end_with_the_parent, daemon=True).start()
    solver = importlib.import_module(module)
    request = pickle.loads(Path(folder, _REQUEST).read_bytes())
    report(None)
    solver.prove(request, report)
