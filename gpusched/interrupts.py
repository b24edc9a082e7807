"""Ctrl-C, and the signals that mean the same, delivered only where they can do no harm.

Python raises KeyboardInterrupt wherever the main thread happens to be. Inside a compiler's
callback it is swallowed, and while a result is being checked or saved it loses that result.
"""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any, TypeAlias

Handler: TypeAlias = Callable[[int, Any], object] | signal.Handlers

SIGNALS = [
    getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)
]
SECONDS_TO_INSIST = 3.0


class _State(threading.local):
    holding = False
    pending = False
    insisting = False
    pressed = -math.inf  # when Ctrl-C last was


_state = _State()


@contextmanager
def held() -> Iterator[None]:
    """An interrupt that arrives inside waits for the end, or for an `allowed` block."""
    with _gate(holding=True):
        yield


def allowed() -> AbstractContextManager[None]:
    """Inside, an interrupt is raised at once, and so is one that was waiting."""
    return _gate(holding=False)


def taken() -> bool:
    """Whether an interrupt is waiting or was swallowed. It then counts as dealt with."""
    pending = _state.pending
    _state.pending = False
    return pending


def insisted() -> bool:
    """Whether Ctrl-C was pressed twice within a few seconds. That then counts as dealt with."""
    if not _state.insisting:
        return False
    _state.insisting = False
    _state.pressed = -math.inf
    return True


def termination_as_ctrl_c() -> AbstractContextManager[None]:
    """For a program's top level. A signal that is ignored, as under nohup, stays ignored."""
    return _replacing(signal.SIG_DFL, signal.default_int_handler)


@contextmanager
def _gate(holding: bool) -> Iterator[None]:
    before = _state.holding
    with _replacing(signal.default_int_handler, _arrive):
        try:
            _state.holding = holding
            _deliver()
            yield
        except KeyboardInterrupt:
            taken()
            raise
        finally:
            _state.holding = before
    _deliver()


def _arrive(number: int, _: object) -> None:
    if number == signal.SIGINT:
        now = time.monotonic()
        _state.insisting = now - _state.pressed < SECONDS_TO_INSIST
        _state.pressed = now
    _state.pending = True
    if not _state.holding:
        raise KeyboardInterrupt


def _deliver() -> None:
    if not _state.holding and taken():
        raise KeyboardInterrupt


@contextmanager
def _replacing(old: Handler, new: Handler) -> Iterator[None]:
    """Handlers that the user's program has set are left alone."""
    is_main = threading.current_thread() is threading.main_thread()
    numbers = [number for number in SIGNALS if is_main and signal.getsignal(number) is old]
    try:
        for number in numbers:
            signal.signal(number, new)
        yield
    finally:
        for number in numbers:
            signal.signal(number, old)
