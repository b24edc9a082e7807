"""How Numba compiles and caches our functions."""

import hashlib
import os
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeAlias

import numba
import platformdirs
from filelock import FileLock
from numba.core import caching, event

from gpusched.backends.compiling import compiling
from gpusched.errors import log

Array: TypeAlias = Any  # inside compiled code; each function states its shapes

# Without the runtime (_nrt) nothing can allocate, and passing an array counts no references.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a function that Python calls, and keep the code on disk where that is possible."""
    dispatcher = numba.njit(**_OPTIONS)(function)
    if folder := cache_folder():
        theirs, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            dispatcher._cache = _CarefulCache(function)
        finally:
            numba.config.CACHE_DIR = theirs
    return dispatcher


def helper(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a function that only compiled code calls, into its callers."""
    return numba.njit(**_OPTIONS, no_cpython_wrapper=True, forceinline=True)(function)


@cache
def cache_folder() -> Path | None:
    """A writable folder for exactly this source.

    Numba notices a change in a function's own file only, so the name hashes all of ours.
    """
    here = Path(__file__).parent
    digest = hashlib.sha256(numba.__version__.encode())
    for source in sorted([*here.glob("*.py"), *here.parent.glob("*.py")]):
        digest.update(source.read_bytes())
    roots = (
        os.environ.get("NUMBA_CACHE_DIR"),
        platformdirs.user_cache_dir(),
        f"{here}/__pycache__",
    )
    for root in filter(None, roots):
        folder = Path(root, "gpusched", "compiled", digest.hexdigest()[:16])
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None


class _CarefulCache(caching.FunctionCache):
    """A damaged or full cache costs a compilation, never the run."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        # Unlocked, two processes can pair one's index with the other's code.
        with suppress(OSError, NotImplementedError), FileLock(f"{self.cache_path}.lock", timeout=5):
            super().save_overload(signature, compiled)


class _PauseTheClock(event.Listener):
    def on_start(self, _: Any) -> None:
        compiling.start()

    def on_end(self, _: Any) -> None:
        compiling.stop()


class _SaySo(event.Listener):
    said = False

    def on_start(self, happening: Any) -> None:
        if not self.said and happening.data["dispatcher"].py_func.__module__.startswith("gpusched"):
            self.said = True
            later = (
                "later runs load the result" if cache_folder() else "no cache folder is writable"
            )
            log.warning("Compiling for this CPU, which takes a few seconds; %s.", later)

    def on_end(self, _: Any) -> None:
        pass


event.register("numba:compiler_lock", _PauseTheClock())
event.register("numba:compile", _SaySo())
