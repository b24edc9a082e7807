"""A clock that stands still while code is compiled or loaded, so that time limits leave that out.

Each thread has its own, which it shares with the threads that work for it. What any other thread
compiles does not stop it.
"""

import threading
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager

from gpusched import interrupts


class Clock:
    """Stands still while any of its threads has paused it more often than resumed it."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._depths: Counter[int] = Counter()
        self._since = 0.0
        self._paused = 0.0

    def seconds(self) -> float:
        """Its reading, from an arbitrary origin."""
        with self._lock:
            return (self._since if self._depths else time.perf_counter()) - self._paused

    @property
    def is_paused(self) -> bool:
        """Whether it stands still."""
        return bool(self._depths)

    @property
    def is_paused_by_another(self) -> bool:
        """Whether it stands still, though the calling thread has not paused it."""
        depths = self._depths
        return bool(depths) and threading.get_ident() not in depths

    def pause(self) -> None:
        with self._lock:
            if not self._depths:
                self._since = time.perf_counter()
            self._depths[threading.get_ident()] += 1

    def resume(self, levels: int = 1) -> None:
        with self._lock:
            was_paused = bool(self._depths)
            self._depths -= Counter({threading.get_ident(): levels})
            if was_paused and not self._depths:
                self._paused += time.perf_counter() - self._since

    def recover(self) -> None:
        """After Ctrl-C, which can come between this thread's `pause` and its `resume`."""
        self.resume(self._depths[threading.get_ident()])


class _ThisThread(threading.local):
    def __init__(self) -> None:
        self.clock = Clock()


this_thread = _ThisThread()


def clock() -> float:
    """The reading of the calling thread's clock, in seconds."""
    return this_thread.clock.seconds()


@contextmanager
def off_the_clock() -> Iterator[None]:
    """Time limits leave out what happens inside."""
    this_thread.clock.pause()
    try:
        yield
    finally:
        this_thread.clock.resume()


@contextmanager
def compiling() -> Iterator[None]:
    """Stops the clock, and lets Ctrl-C wait: a compiler's callbacks would swallow it."""
    with interrupts.held(), off_the_clock():
        yield
