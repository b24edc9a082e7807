"""One writer for an experiment's folder, with no lock left behind that blocks the next."""

import os
import socket
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from gpusched.errors import InputError
from gpusched.formats.files import about

# seconds between signs of life, and without one until it is dead
_BEAT = 5.0
_SILENCE = 120.0
_TAKEN = "another gpusched is writing here. Wait for it, or use a folder for each."


@contextmanager
def sole_writer(folder: Path) -> Iterator[None]:
    with ExitStack() as stack:
        with about(folder):
            folder.mkdir(parents=True, exist_ok=True)
            lock = (
                _system_lock(folder / ".lock") if has_locks(folder) else _lease(folder / ".writer")
            )
            stack.enter_context(lock)
        yield


def has_locks(folder: Path) -> bool:
    """Lustre, unless it is mounted with flock, has none; nor has NFS without its lock service."""
    if sys.platform != "win32":
        import fcntl

        with tempfile.TemporaryFile(dir=folder) as file:
            try:
                fcntl.flock(file.fileno(), fcntl.LOCK_EX | fcntl.LOCK_NB)
            except OSError:
                return False
    return True


@contextmanager
def _system_lock(path: Path) -> Iterator[None]:
    """The system releases it however the process ends."""
    from filelock import FileLock, Timeout

    try:
        acquired = FileLock(path, timeout=0).acquire()
    except Timeout:
        raise InputError(_TAKEN) from None
    with acquired:
        yield


@contextmanager
def _lease(path: Path) -> Iterator[None]:
    """A file that names its writer, who touches it for as long as it lives."""
    with suppress(FileNotFoundError):
        if _is_abandoned(path):
            path.unlink()
    try:
        with path.open("x") as file:
            file.write(f"{os.getpid()} {socket.gethostname()}")
    except FileExistsError:
        process, _, host = path.read_text().partition(" ")
        raise InputError(
            f"{_TAKEN} It is process {process} on {host}. If that was killed, delete {path}, "
            f"or wait {_SILENCE:g} s."
        ) from None
    ended = threading.Event()

    def beat() -> None:
        while not ended.wait(_BEAT):
            with suppress(OSError):
                os.utime(path)

    threading.Thread(target=beat, daemon=True).start()
    try:
        yield
    finally:
        ended.set()
        path.unlink(missing_ok=True)


def _is_abandoned(path: Path) -> bool:
    import psutil

    process, _, host = path.read_text().partition(" ")
    if host == socket.gethostname() and process.isdecimal() and not psutil.pid_exists(int(process)):
        return True
    with tempfile.TemporaryFile(dir=path.parent) as file:  # the server's clock, not this node's
        return os.fstat(file.fileno()).st_mtime - path.stat().st_mtime > _SILENCE
