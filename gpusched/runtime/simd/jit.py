"""How Numba compiles our functions."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, Protocol

import numba
from numba.core import event

from gpusched.errors import log
from gpusched.runtime import ahead
from gpusched.runtime.clock import compiling, this_thread
from gpusched.runtime.collecting import without_collecting
from gpusched.runtime.simd.cache import cache_folder, keep_on_disk


class Record(Protocol):
    """In compiled code, one entry of a structured array. Its fields are attributes."""

    def __getattr__(self, field: str) -> Any: ...
    def __setattr__(self, field: str, value: object) -> None: ...


_OPTIONS = {"nogil": True, "error_model": "numpy"}


def _if_known(*names: str, value: bool) -> dict[str, bool]:
    """Undocumented options, which only make the code faster or quicker to compile."""
    with suppress(ImportError):
        from numba.core.cpu import CPUTargetOptions

        return {name: value for name in names if hasattr(CPUTargetOptions, name)}
    return {}


# Without the runtime (_nrt) nothing can allocate, and passing an array counts no references.
_OPTIONS |= _if_known("_nrt", value=False) | _if_known("no_cfunc_wrapper", value=True)


def _only_for_linking() -> dict[str, Any]:
    with suppress(ImportError):
        from gpusched.runtime.simd.linking import HelperCompiler

        return {"pipeline_class": HelperCompiler} if "_nrt" in _OPTIONS else {}
    return {}


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a function that Python calls, and keep the code on disk where that is possible."""
    dispatcher = numba.njit(**_OPTIONS)(function)
    keep_on_disk(dispatcher)
    dispatcher.compile = compiling()(without_collecting()(dispatcher.compile))
    return dispatcher


def helper(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a function that only compiled code calls, into its callers."""
    inlined = _if_known("no_cpython_wrapper", "forceinline", value=True)
    return numba.njit(**_OPTIONS, **inlined, **_only_for_linking())(function)


def subroutine(function: Callable[..., Any]) -> Callable[..., Any]:
    """A helper that is too long to be compiled into each of its callers."""
    options = _if_known("no_cpython_wrapper", value=True) | _only_for_linking()
    return numba.njit(**_OPTIONS, **options)(function)


class _PauseTheClock(event.Listener):
    """For the Numba code of a user's own algorithm."""

    def on_start(self, _: event.Event) -> None:
        this_thread.clock.pause()

    def on_end(self, _: event.Event) -> None:
        this_thread.clock.resume()


class _OnCompiling(event.Listener):
    """Tells the user, and gets other cores to help."""

    said = False

    def on_start(self, happening: event.Event) -> None:
        module = happening.data["dispatcher"].py_func.__module__
        if module.startswith("gpusched") and cache_folder():
            ahead.start()
        if not self.said and module.startswith("gpusched"):
            self.said = True
            later = (
                "later runs load the result" if cache_folder() else "no cache folder is writable"
            )
            log.warning("Compiling for this CPU, which takes a few seconds; %s.", later)

    def on_end(self, _: event.Event) -> None:
        pass


with suppress(ValueError):  # an event that Numba no longer has
    event.register("numba:compiler_lock", _PauseTheClock())
    event.register("numba:compile", _OnCompiling())
