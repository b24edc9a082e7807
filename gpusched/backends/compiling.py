"""A stopwatch for compiling and loading code, so that a search's clock can leave that out."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager


class _Stopwatch:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._depth = 0
        self._since = self._total = 0.0

    def start(self) -> None:
        with self._lock:
            if not self._depth:
                self._since = time.perf_counter()
            self._depth += 1

    def stop(self) -> None:
        with self._lock:
            if self._depth == 1:
                self._total += time.perf_counter() - self._since
            self._depth = max(self._depth - 1, 0)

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
            return (self._since if self._depth else time.perf_counter()) - self._total


compiling = _Stopwatch()
clock = compiling.clock
