"""While a run compiles its first kernels, forked copies of it compile the later ones.

They leave them in the cache on disk. Nothing is forked unless something has to be compiled, a core
is spare, and this is the only thread.
"""

import logging
import os
import signal
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress

from gpusched import interrupts
from gpusched.runtime import Callback
from gpusched.runtime.threads import usable_cores

_waiting: list[Callback] = []
_helpers: list[int] = []  # their process numbers


@contextmanager
def compiling_ahead(tasks: Sequence[Callback]) -> Iterator[None]:
    """Each task calls some kernels that will be needed inside. The longest comes first."""
    if sys.platform != "linux" or threading.active_count() > 1:
        yield
        return
    _waiting[:] = tasks[: usable_cores() - 1]
    try:
        yield
    finally:
        _waiting.clear()
        with interrupts.held():
            while _helpers:
                with suppress(OSError):
                    os.kill(_helpers[-1], signal.SIGKILL)
                    os.waitpid(_helpers[-1], 0)
                _helpers.pop()


def start() -> None:
    """For the moment at which compiling begins."""
    tasks = _waiting.copy()
    _waiting.clear()
    for task in tasks if threading.active_count() == 1 else ():
        # The warning is about NumPy's idle threads, which its own handlers deal with.
        with suppress(OSError), warnings.catch_warnings(action="ignore"):
            if process := os.fork():
                _helpers.append(process)
            else:
                _help(task)


def _help(task: Callback) -> None:
    try:
        _helpers.clear()
        logging.disable()
        for number in interrupts.SIGNALS:
            signal.signal(number, signal.SIG_DFL)
        nowhere = os.open(os.devnull, os.O_RDWR)
        for stream in range(3):  # so that no pipe waits for this process
            os.dup2(nowhere, stream)
        task()
    finally:
        os._exit(0)
