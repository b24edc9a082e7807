"""What this machine has, and how fast a backend is on it."""

import os
import platform
import re
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

from gpusched.errors import BackendError
from gpusched.runtime.cuda.gpu import open_gpu
from gpusched.runtime.cuda.probe import import_cupy
from gpusched.runtime.threads import usable_cores


@cache
def describe_hardware(with_gpu: bool) -> dict[str, Any]:
    """The facts that are stored with a run."""
    cpu = platform.machine()
    with suppress(OSError, IndexError):
        cpu = re.findall(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())[0]
    found = {
        "cpu": cpu,
        "cores": usable_cores(),
        "system": platform.system(),
        "python": platform.python_version(),
    }
    if with_gpu:
        found["gpu"] = open_gpu(None).name
    return found


def visible_gpus() -> list[str]:
    """For each GPU, the value of CUDA_VISIBLE_DEVICES that leaves it alone."""
    try:
        count = import_cupy(0).cuda.runtime.getDeviceCount()
    except BackendError:
        return []
    listed = os.environ.get("CUDA_VISIBLE_DEVICES")
    if not listed:
        return list(map(str, range(count)))
    return [entry.strip() for entry in listed.split(",")][:count]


def best_seconds(
    work: Callable[[], object], repeats: int = 5, cupy: ModuleType | None = None
) -> float:
    """The shortest of several timings, after one call to warm up. With CuPy, by device events."""
    work()
    timings = []
    for _ in range(repeats):
        if cupy:
            start = cupy.cuda.Event()
            end = cupy.cuda.Event()
            start.record()
            work()
            end.record()
            end.synchronize()
            timings.append(cupy.cuda.get_elapsed_time(start, end) / 1000)
        else:
            began = time.perf_counter()
            work()
            timings.append(time.perf_counter() - began)
    return min(timings)
