"""Compiled code on disk. A damaged or full cache costs a compilation, never the run.

Numba keeps an index beside numbered code files, and a failed or simultaneous write can pair one
signature with another's code. Here each entry is one file that holds its own key and checksum,
so there is nothing to pair. A lock beside it only spares a process what another is compiling.
"""

from __future__ import annotations

import hashlib
import os
import pickle
import secrets
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import IO, TYPE_CHECKING, Any

import numba
import platformdirs

from gpusched.errors import log

with suppress(ImportError):
    import fcntl

if TYPE_CHECKING:  # these may move in a later Numba
    from numba.core.base import BaseContext
    from numba.core.codegen import Codegen
    from numba.core.compiler import CompileResult
    from numba.core.typing import Signature

_CHECKSUM_BYTES = 32
_PAUSE = 0.02  # seconds between two looks at a lock
_PATIENCE = 30.0  # seconds; its holder may have been stopped
# Import-linter keeps compiled code out of all other layers.
_COMPILED_LAYERS = ("runtime", "problems", "operators", "evaluator", "algorithms")


def keep_on_disk(dispatcher: Any) -> None:
    """This needs Numba's private classes. Should they change, every run compiles."""
    folder = cache_folder()
    if not folder:
        return
    try:
        dispatcher._cache = _Cache(dispatcher.py_func, folder)
        dispatcher.compile = dispatcher._cache.unlocking()(dispatcher.compile)
    except Exception as error:
        log.debug("This Numba's cache cannot be used: %r", error)


@cache
def cache_folder() -> Path | None:
    """A writable folder for exactly this source.

    Numba notices a change in a function's own file only, so the name hashes all of ours that
    compiled code may call or take a constant from.
    """
    here = Path(__file__).parents[2]
    digest = hashlib.sha256(numba.__version__.encode())
    sources = [source for layer in _COMPILED_LAYERS for source in (here / layer).rglob("*.py")]
    for source in sorted([*sources, *here.glob("*.py")]):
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


class _Cache:
    """What a dispatcher asks of its cache."""

    def __init__(self, function: FunctionType, folder: Path) -> None:
        from numba.core.caching import NullCache

        self._function = function
        self._folder = folder
        self._none = NullCache()
        self._locks = threading.local()

    def __getattr__(self, name: str) -> Any:
        return getattr(self._none, name)

    def load_overload(self, signature: Signature, context: BaseContext) -> Any:
        found = self._loaded(signature, context)
        if found is None and self._waited_for(self._path(signature, context.codegen())):
            return self._loaded(signature, context)
        return found

    @contextmanager
    def unlocking(self) -> Iterator[None]:
        """At the end, other processes no longer wait for this one."""
        try:
            yield
        finally:
            if lock := vars(self._locks).pop("file", None):
                with suppress(OSError), lock:
                    Path(lock.name).unlink(missing_ok=True)
                    fcntl.flock(lock, fcntl.LOCK_UN)  # which a fork may share

    def _waited_for(self, entry: Path) -> bool:
        """Takes the entry's lock. True if another process had it, and may have left the code."""
        tries = 0
        with suppress(OSError, NameError):  # a file system or a platform without locks
            self._locks.file = entry.with_suffix(".lock").open("a")
            while tries < _PATIENCE / _PAUSE and not _is_locked_by_us(self._locks.file):
                tries += 1
                time.sleep(_PAUSE)
        return tries > 0

    def _loaded(self, signature: Signature, context: BaseContext) -> Any:
        with suppress(Exception):
            from numba.core.compiler import CompileResult

            context.refresh()
            content = self._path(signature, context.codegen()).read_bytes()
            checksum = content[:_CHECKSUM_BYTES]
            entry = content[_CHECKSUM_BYTES:]
            if checksum == hashlib.sha256(entry).digest():
                stored, code = pickle.loads(entry)
                if stored == signature:
                    return CompileResult._rebuild(context, *code)
        return None

    def save_overload(self, signature: Signature, compiled: CompileResult) -> None:
        temporary = self._folder / f"{secrets.token_hex(8)}.part"
        with suppress(Exception):
            from numba.core.serialize import dumps

            if not compiled.library.has_dynamic_globals:
                entry = dumps((signature, compiled._reduce()))
                temporary.write_bytes(hashlib.sha256(entry).digest() + entry)
                temporary.replace(self._path(signature, compiled.codegen))
        with suppress(OSError):
            temporary.unlink(missing_ok=True)

    def _path(self, signature: Signature, codegen: Codegen) -> Path:
        function = self._function
        parts = [_identity(cell.cell_contents.py_func) for cell in function.__closure__ or ()]
        key = (
            function.__module__,
            parts,
            signature,
            codegen.magic_tuple(),
            sys.implementation.cache_tag,
        )
        digest = hashlib.sha256(repr(key).encode()).hexdigest()
        return self._folder / f"{function.__name__}-{digest[:16]}.nbc"


def _is_locked_by_us(file: IO[str]) -> bool:
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


def _identity(function: FunctionType) -> tuple[Any, ...]:
    """Of a function that a kernel was made from. Its file may lie outside the hashed ones."""
    code = function.__code__
    numbers = [each for each in code.co_consts if isinstance(each, int | float)]
    return function.__module__, function.__qualname__, code.co_code, code.co_names, numbers
