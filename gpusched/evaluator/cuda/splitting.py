"""Splits a batch that lies on the host among several GPUs."""

from collections.abc import Sequence
from concurrent.futures import wait
from functools import partial
from typing import Any

import numpy as np

from gpusched.arrays import HostOrDevice
from gpusched.evaluator.cuda.base import CudaBackend
from gpusched.runtime.threads import in_the_background


def split_among(
    backends: Sequence[CudaBackend], primitive: str, arguments: Sequence[HostOrDevice | int]
) -> Any:
    """Each GPU gets rows in proportion to its threads, and a host thread to feed it."""
    rows = np.shape(arguments[0])[0]
    threads = np.cumsum([0] + [backend.gpu.threads for backend in backends])
    borders = (-(-rows * threads // threads[-1])).tolist()

    def run(backend: CudaBackend, part: slice) -> Any:
        own = [each[part] if isinstance(each, np.ndarray) else each for each in arguments]
        with backend.gpu.selected():
            return getattr(backend, primitive)(*own)

    parts = list(map(slice, borders, borders[1:]))
    others = [
        in_the_background(partial(run, backend, part))
        for backend, part in zip(backends[1:], parts[1:])
        if part.start < part.stop
    ]
    try:
        answers = [run(backends[0], parts[0])]
    finally:
        wait(others)
    answers += [other.result() for other in others]
    if isinstance(answers[0], tuple):
        return tuple(map(np.concatenate, zip(*answers)))
    return np.concatenate(answers)
