"""A user's function travels to a Dask worker as source, with the files that it imports."""

import ast
import functools
import importlib.abc
import importlib.util
import inspect
import site
import sys
import sysconfig
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from gpusched.importing import imported, is_a_function


class Source(NamedTuple):
    path: str  # on the client, so that a file beside it is found on a shared file system
    text: bytes


def sources_of(given: str | Callable[..., Any]) -> dict[str, Source]:
    """The files of an algorithm or an objective, if it is the user's."""
    if callable(given):
        return pack(given)
    if not is_a_function(given):
        return {}
    return pack(imported(given, "function"), given.partition(":")[0])


def pack(function: Callable[..., Any], *also: str) -> dict[str, Source]:
    """By name: its module, those in `also`, and all that they import, unless it is installed."""
    while isinstance(function, functools.partial):
        function = function.func
    module = inspect.getmodule(function)
    waiting = [module.__name__] if module else []
    if waiting == ["__main__"]:  # pickled by value, with references to what it has imported
        waiting = [each.__name__ for each in map(inspect.getmodule, vars(module).values()) if each]
        with suppress(OSError, TypeError, SyntaxError):
            waiting += _imports(inspect.getsource(function).strip())
    waiting += also
    sources: dict[str, Source] = {}
    seen = {"__main__", "gpusched"}
    while waiting:
        top = waiting.pop().partition(".")[0]
        if top not in seen:
            seen.add(top)
            for name, path in _own_files(top):
                sources[name] = Source(str(path), path.read_bytes())
                with suppress(SyntaxError):
                    waiting += _imports(sources[name].text)
    return sources


def unpack(sources: dict[str, Source]) -> None:
    """Make them importable here, in place of any that an earlier experiment brought."""
    with _unpacking:
        if any(_finder.sources.get(name) != source for name, source in sources.items()):
            tops = {name.partition(".")[0] for name in sources}
            for name in [name for name in sys.modules if name.partition(".")[0] in tops]:
                del sys.modules[name]
            _finder.sources |= sources
        if _finder not in sys.meta_path:
            sys.meta_path.insert(0, _finder)


def is_installed(path: Path) -> bool:
    folders = [sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages()]
    return any(path.resolve().is_relative_to(Path(folder).resolve()) for folder in folders)


def _own_files(top: str) -> Iterator[tuple[str, Path]]:
    """The module's file or, of a package, all its files."""
    try:
        spec = importlib.util.find_spec(top)
    except (ImportError, ValueError):
        return
    if spec and spec.submodule_search_locations:
        for folder in map(Path, spec.submodule_search_locations):
            for path in [] if is_installed(folder) else folder.rglob("*.py"):
                parts = path.relative_to(folder).with_suffix("").parts
                yield ".".join([top, *parts]).removesuffix(".__init__"), path
    elif spec and str(spec.origin).endswith(".py") and not is_installed(Path(str(spec.origin))):
        yield top, Path(str(spec.origin))


def _imports(text: str | bytes) -> Iterator[str]:
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            yield node.module


class _Finder(importlib.abc.SourceLoader):
    def __init__(self) -> None:
        self.sources: dict[str, Source] = {}

    def find_spec(self, name: str, *_: Any) -> Any:
        if name in self.sources:
            return importlib.util.spec_from_loader(name, self)
        if any(other.startswith(f"{name}.") for other in self.sources):  # it has no __init__.py
            return importlib.util.spec_from_loader(name, None, is_package=True)
        return None

    def get_filename(self, name: str) -> str:
        return self.sources[name].path

    def get_data(self, path: str) -> bytes:
        texts = (source.text for source in self.sources.values() if source.path == path)
        return text if (text := next(texts, None)) is not None else Path(path).read_bytes()


_finder = _Finder()
_unpacking = threading.Lock()
