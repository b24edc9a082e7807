"""A stopwatch for compiling and loading code, so that a search's clock can leave that out."""

import threading
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager


class _Stopwatch:
    """Runs while any thread has started it more often than stopped it."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._depths: Counter[int] = Counter()
        self._since = self._total = 0.0

    def start(self) -> None:
        with self._lock:
            if not self._depths:
                self._since = time.perf_counter()
            self._depths[threading.get_ident()] += 1

    def stop(self, levels: int = 1) -> None:
        with self._lock:
            was_running = bool(self._depths)
            self._depths -= Counter({threading.get_ident(): levels})
            if was_running and not self._depths:
                self._total += time.perf_counter() - self._since

    def abandon(self) -> None:
        """After Ctrl-C, which can come between this thread's start and its stop."""
        self.stop(self._depths[threading.get_ident()])

    @contextmanager
    def running(self) -> Iterator[None]:
        self.start()
        try:
            yield
        finally:
            self.stop()

    def clock(self) -> float:
        """Seconds on a clock that stands still while the stopwatch runs."""
        with self._lock:
            return (self._since if self._depths else time.perf_counter()) - self._total


compiling = _Stopwatch()
clock = compiling.clock
