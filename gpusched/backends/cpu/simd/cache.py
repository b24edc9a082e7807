"""Compiled code on disk. A damaged or full cache costs a compilation, never the run.

Numba keeps an index beside numbered code files, and a failed or simultaneous write can pair one
signature with another's code. Here each entry is one file that holds its own key and checksum,
so there is nothing to pair and nothing to lock.
"""

import hashlib
import os
import pickle
import secrets
import sys
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
import platformdirs

from gpusched.errors import log

_CHECKSUM_BYTES = 32


def keep_on_disk(dispatcher: Any) -> None:
    """This needs Numba's private classes. Should they change, every run compiles."""
    if not (folder := cache_folder()):
        return
    try:
        dispatcher._cache = _Cache(dispatcher.py_func, folder)
    except Exception as error:
        log.debug("This Numba's cache cannot be used: %r", error)


@cache
def cache_folder() -> Path | None:
    """A writable folder for exactly this source.

    Numba notices a change in a function's own file only, so the name hashes all of ours.
    """
    here = Path(__file__).parents[1]
    digest = hashlib.sha256(numba.__version__.encode())
    for source in sorted([*here.rglob("*.py"), *here.parent.glob("*.py")]):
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

    def __init__(self, function: Any, folder: Path) -> None:
        from numba.core.caching import NullCache

        self._function, self._folder, self._none = function, folder, NullCache()

    def __getattr__(self, name: str) -> Any:
        return getattr(self._none, name)

    def load_overload(self, signature: Any, context: Any) -> Any:
        with suppress(Exception):
            from numba.core.compiler import CompileResult

            context.refresh()
            content = self._path(signature, context.codegen()).read_bytes()
            checksum, entry = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
            if checksum == hashlib.sha256(entry).digest():
                stored, code = pickle.loads(entry)
                if stored == signature:
                    return CompileResult._rebuild(context, *code)
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        temporary = self._folder / f"{secrets.token_hex(8)}.part"
        with suppress(Exception):
            from numba.core.serialize import dumps

            if not compiled.library.has_dynamic_globals:
                entry = dumps((signature, compiled._reduce()))
                temporary.write_bytes(hashlib.sha256(entry).digest() + entry)
                temporary.replace(self._path(signature, compiled.codegen))
        with suppress(OSError):
            temporary.unlink(missing_ok=True)

    def _path(self, signature: Any, codegen: Any) -> Path:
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


def _identity(function: Any) -> tuple[Any, ...]:
    """Of a function that a kernel was made from. Its file may lie outside the hashed ones."""
    code = function.__code__
    numbers = [each for each in code.co_consts if isinstance(each, int | float)]
    return function.__module__, function.__qualname__, code.co_code, code.co_names, numbers
