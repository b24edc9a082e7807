"""Keeps timed runs fair on a machine whose Dask workers know nothing of each other.

Before a run, a worker takes a lock for each core that it needs, and one for its GPU. The locks
are files in the machine's own temporary folder, which the system releases if the worker dies.
"""

import getpass
import os
import re
import socket
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from gpusched.batch.lock import has_locks
from gpusched.errors import log
from gpusched.runtime.threads import usable_cores

_interpreter = threading.Lock()  # runs in one process would share the GIL


@contextmanager
def cores_and_gpu(threads: int, gpu: str | None) -> Iterator[None]:
    from filelock import FileLock, Timeout

    with _interpreter, ExitStack() as held:
        if folder := _folder():
            if gpu is not None:
                held.enter_context(FileLock(folder / f"gpu-{re.sub(r'[^0-9A-Za-z]', '-', gpu)}"))
            free = _cores()
            spare = max(0, len(free) - threads)
            # One gathers at a time, or two could each hold half of what both need.
            with FileLock(folder / f"gathering-{free[0]}"):
                while len(free) > spare:
                    with suppress(Timeout):
                        held.enter_context(FileLock(folder / f"core-{free[0]}", timeout=0))
                        free.pop(0)
                        continue
                    free.append(free.pop(0))
                    time.sleep(0.01 / len(free))
        yield


def _cores() -> list[int]:
    affinity = getattr(os, "sched_getaffinity", None)
    return sorted(affinity(0))[: usable_cores()] if affinity else list(range(usable_cores()))


def _folder() -> Path | None:
    with suppress(OSError, KeyError):
        folder = Path(tempfile.gettempdir(), f"gpusched-{getpass.getuser()}-{socket.gethostname()}")
        folder.mkdir(mode=0o700, exist_ok=True)
        if has_locks(folder):
            return folder
    log.warning("The temporary folder has no locks, so timed runs may crowd this machine.")
    return None
