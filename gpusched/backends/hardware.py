"""What this machine has, and how fast a backend is on it."""

import os
import platform
import re
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from gpusched.backends.threads import usable_cores
from gpusched.errors import BackendError


@cache
def describe_hardware(with_gpu: bool) -> dict[str, Any]:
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
        from gpusched.backends.self_check import trusted_gpu

        found["gpu"] = trusted_gpu(None).name
    return found


def visible_gpus() -> list[str]:
    """For each GPU, the value of CUDA_VISIBLE_DEVICES that leaves it alone."""
    from gpusched.backends.cuda.probe import import_cupy

    try:
        count = import_cupy(0).cuda.runtime.getDeviceCount()
    except BackendError:
        return []
    listed = os.environ.get("CUDA_VISIBLE_DEVICES")
    return (
        [entry.strip() for entry in listed.split(",")][:count]
        if listed
        else list(map(str, range(count)))
    )


def best_seconds(work: Callable[[], object], repeats: int = 5, cupy: Any = None) -> float:
    """The shortest of several timings, after one call to warm up. With CuPy, by device events."""
    work()
    timings = []
    for _ in range(repeats):
        if cupy:
            start, end = cupy.cuda.Event(), cupy.cuda.Event()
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
