"""Which backend does a piece of work."""

import logging
from collections import defaultdict
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from functools import cached_property
from typing import Any

from gpusched.backends.compiling import clock, compiling
from gpusched.backends.protocol import Backend, on_device
from gpusched.backends.threads import MOST_THREADS, usable_cores
from gpusched.errors import BackendError, GpuFault, InputError, log, unknown, whole_number
from gpusched.problems import Shop

BACKENDS = ("auto", "cuda", "cpu", "numpy")
LEAST_FOR_A_GPU = 4_000_000  # table cells; the CPU does fewer before a transfer and launch end
_TRIALS = 2  # timed calls on each backend before "auto" settles on one for a size of batch


class Selection:
    """One named backend or, for "auto", the CPU and a GPU if it passes its self-check."""

    def __init__(self, shop: Shop, name: str, threads: int | None, device: int | None) -> None:
        if name not in BACKENDS:
            raise unknown("backend", name, BACKENDS)
        if device is not None:
            device = whole_number("device", device)
            if name not in ("auto", "cuda"):
                raise InputError(f"device={device} picks a GPU, which backend {name!r} never uses")
        self.name, self._shop, self._device = name, shop, device
        if threads is None:
            threads = usable_cores()
        self.threads = whole_number("threads", threads, 1, MOST_THREADS)
        # CuPy works on the current device, so all use of a backend happens inside scope().
        self.scope: Callable[[], AbstractContextManager[object]] = nullcontext
        self._used: set[str] = set()
        self._costs: dict[tuple[str, int, str], list[float]] = defaultdict(list)
        self.default = self._open("cpu" if name == "auto" else name)
        if device is not None and name == "auto":
            self.gpu = self._open("cuda")  # asked for by number, so its absence is an error

    @property
    def used(self) -> str:
        return "+".join(name for name in BACKENDS if name in self._used) or self.default.name

    @cached_property
    def gpu(self) -> Backend | None:
        if self.name != "auto":
            return self.default if self.name == "cuda" else None
        try:
            return self._open("cuda")
        except BackendError as error:
            log.log(logging.WARNING if isinstance(error, GpuFault) else logging.DEBUG, "%s", error)
            return None

    def take(self, prefer_gpu: bool) -> Any:
        """A backend for a long piece of work."""
        backend = (prefer_gpu and self.gpu) or self.default
        self.record(backend.name)
        return backend

    def record(self, name: str) -> None:
        self._used.add(name)

    def run(self, primitive: str, work: int, *arguments: Any) -> Any:
        """Call a primitive on the backend that has been faster at this amount of work."""
        if on_device(arguments[0]):
            if not self.gpu:
                raise InputError("arrays on the device need backend='cuda'; or call .get() on them")
            return getattr(self.take(prefer_gpu=True), primitive)(*arguments)
        if self.name != "auto" or work < LEAST_FOR_A_GPU or not self.gpu:
            return getattr(self.take(prefer_gpu=False), primitive)(*arguments)
        gpu, cpu = (self._costs[primitive, work.bit_length(), name] for name in ("cuda", "cpu"))
        trying = len(cpu) < _TRIALS
        prefer_gpu = len(gpu) <= len(cpu) if trying else min(gpu) < min(cpu)
        began = clock()
        answer = getattr(self.take(prefer_gpu), primitive)(*arguments)
        if trying:
            (gpu if prefer_gpu else cpu).append((clock() - began) / work)
        return answer

    def _open(self, name: str) -> Backend:
        with compiling.running():
            if name == "cuda":
                from gpusched.backends.cuda import cuda_backend
                from gpusched.backends.self_check import trusted_gpu

                gpu = trusted_gpu(self._device)
                self.scope = gpu.selected
                with self.scope():
                    return cuda_backend(self._shop, gpu)
            if name == "cpu":
                from gpusched.backends.cpu import cpu_backend

                return cpu_backend(self._shop, self.threads)
            from gpusched.backends.numpy import NumpyBackend

            return NumpyBackend(self._shop)
