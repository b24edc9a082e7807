"""Which backend does a piece of work."""

import logging
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import cache, cached_property
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from gpusched.arrays import AnyArray, on_device, to_host
from gpusched.backends.compiling import clock, compiling
from gpusched.backends.protocol import Backend
from gpusched.backends.threads import MOST_THREADS, usable_cores
from gpusched.errors import BackendError, GpuFault, InputError, log, unknown, whole_number
from gpusched.problems import Shop

if TYPE_CHECKING:
    from gpusched.backends.cuda.gpu import Gpu

BACKENDS = ("auto", "cuda", "cpu", "numpy")
LEAST_FOR_A_GPU = 4_000_000  # table cells; the CPU does fewer before a transfer and launch end
ROWS_TO_STAY_ON_A_GPU = 1024  # a smaller population is bred faster than kernels are launched
_COPIES_OF_A_POPULATION = 48  # of its int32 rows: keys take two each, and an update rule has many
_TRIALS = 2  # timed calls on each backend before "auto" settles on one for a size of batch
Answer = TypeVar("Answer")


class Selection:
    """One named backend or, for "auto", the CPU and a GPU if it passes its self-check."""

    def __init__(self, shop: Shop, name: str, threads: int | None, device: int | None) -> None:
        if name not in BACKENDS:
            raise unknown("backend", name, BACKENDS)
        if device is not None:
            device = whole_number("device", device)
            if name not in ("auto", "cuda"):
                raise InputError(f"device={device} picks a GPU, which backend {name!r} never uses")
        self.name, self._shop, self.device = name, shop, device
        if threads is None:
            threads = usable_cores()
        self.threads = whole_number("threads", threads, 1, MOST_THREADS)
        # CuPy works on the current device, so all use of a backend happens inside scope().
        self.scope: Callable[[], AbstractContextManager[object]] = nullcontext
        self._used: set[str] = set()
        self._costs: dict[tuple[str, int, str], list[float]] = defaultdict(list)
        self._gpu_is_full = False
        self._spares_the_gpu = False
        self._opened_gpu: Gpu | None = None
        self._latest = ""
        try:
            self.default = self._open("cpu" if name == "auto" else name)
        except BackendError as error:
            if name != "auto":
                raise
            _warn_once(f"Using NumPy, which is far slower, because {error}")
            self.default = self._open("numpy")
        if device is not None and name == "auto":
            self.gpu = self._open("cuda")  # asked for by number, so its absence is an error

    @property
    def used(self) -> str:
        return "+".join(name for name in BACKENDS if name in self._used) or self.default.name

    @cached_property
    def gpu(self) -> Any:
        """The CUDA backend, or None."""
        if self.name != "auto":
            return self.default if self.name == "cuda" else None
        try:
            return self._open("cuda")
        except BackendError as error:
            log.log(logging.WARNING if isinstance(error, GpuFault) else logging.DEBUG, "%s", error)
            return None

    @property
    def has_gpu(self) -> bool:
        """Whether new work may go to a GPU."""
        return not self._gpu_is_full and self.gpu is not None

    @property
    def can_compile(self) -> bool:
        try:
            return bool(self._cpu)
        except BackendError:
            return False

    def take(self, prefer_gpu: bool) -> Any:
        """A backend for a long piece of work."""
        return self._recorded(self.gpu if prefer_gpu and self.has_gpu else self.default)

    def compiled(self) -> Any:
        """The CPU backend, whichever was asked for, for the primitives that only it offers."""
        return self._recorded(self._cpu)

    def on_the_host(self) -> Any:
        """A backend for the primitives that the GPU lacks."""
        return self._recorded(self._host)

    @contextmanager
    def sparing_the_gpu(self) -> Iterator[None]:
        """Meanwhile, `run` gives arrays on the host to a backend on the host."""
        before = self._spares_the_gpu
        self._spares_the_gpu = True
        try:
            yield
        finally:
            self._spares_the_gpu = before

    @contextmanager
    def releasing_memory(self) -> Iterator[None]:
        """At the end, what was used on a GPU goes back to its driver, for other processes."""
        try:
            yield
        finally:
            if self._opened_gpu:
                self._opened_gpu.release_memory()

    def place(self, population: AnyArray) -> AnyArray:
        """On the GPU if it is large and there is room to breed it, and else on the host."""
        if len(population) < ROWS_TO_STAY_ON_A_GPU or not self.has_gpu:
            return to_host(population)
        if on_device(population):
            self._recorded(self.gpu)
            self.adopt(population)
        elif _COPIES_OF_A_POPULATION * 4 * population.size <= self.gpu.free_bytes():
            return self._recorded(self.gpu).upload(population)
        return population

    def or_on_the_cpu(self, work: Callable[[], Answer]) -> Answer:
        """If `work` fills a GPU that "auto" chose, give that GPU up and call `work` again."""
        try:
            return work()
        except MemoryError as error:
            if self.name != "auto" or self._latest != "cuda":
                raise
            if not self._gpu_is_full:
                log.warning("The GPU is out of memory, so the CPU goes on. %s", error)
            self._gpu_is_full = True
        return work()

    def run(self, primitive: str, work: int, *arguments: Any) -> Any:
        """Call a primitive on the backend that has been faster at this amount of work."""
        if type(arguments[0]) is not np.ndarray and on_device(arguments[0]):
            return self._run_on_device_arrays(primitive, arguments)
        if self._spares_the_gpu:
            return getattr(self.on_the_host(), primitive)(*arguments)
        if work < LEAST_FOR_A_GPU or self.name != "auto" or not self.has_gpu:
            return getattr(self._recorded(self.default), primitive)(*arguments)
        gpu, cpu = (self._costs[primitive, work.bit_length(), name] for name in ("cuda", "cpu"))
        trying = len(cpu) < _TRIALS
        prefer_gpu = len(gpu) <= len(cpu) if trying else min(gpu) < min(cpu)
        began = clock()
        answer = self.or_on_the_cpu(lambda: getattr(self.take(prefer_gpu), primitive)(*arguments))
        if trying:
            (gpu if prefer_gpu else cpu).append((clock() - began) / work)
        return answer

    def adopt(self, array: AnyArray) -> AnyArray:
        """Any library's device array as CuPy's, with no copy. It must lie on our GPU."""
        self._required_gpu()
        assert self._opened_gpu
        return self._opened_gpu.adopt(array)

    def _required_gpu(self) -> Any:
        if not self.gpu:
            raise InputError("arrays on the device need backend='cuda'; or call .get() on them")
        return self.gpu

    def _run_on_device_arrays(self, primitive: str, arguments: tuple[Any, ...]) -> Any:
        gpu = self._required_gpu()

        def call() -> Any:
            if (backend := self.take(prefer_gpu=True)) is gpu:
                return getattr(gpu, primitive)(*arguments)
            on_host = (gpu.download(each) if on_device(each) else each for each in arguments)
            answer = getattr(backend, primitive)(*on_host)
            return (
                tuple(map(gpu.upload, answer)) if isinstance(answer, tuple) else gpu.upload(answer)
            )

        return self.or_on_the_cpu(call)

    def _recorded(self, backend: Any) -> Any:
        self._latest = backend.name
        self._used.add(backend.name)
        return backend

    @cached_property
    def _cpu(self) -> Backend:
        return self.default if self.default.name == "cpu" else self._open("cpu")

    @cached_property
    def _host(self) -> Backend:
        if self.default.name != "cuda":
            return self.default
        return self._cpu if self.can_compile else self._open("numpy")

    def _open(self, name: str) -> Backend:
        with compiling():
            if name == "cuda":
                from gpusched.backends.cuda import cuda_backend
                from gpusched.backends.cuda.probe import full
                from gpusched.backends.self_check import trusted_gpu

                gpu = trusted_gpu(self.device)
                self._opened_gpu = gpu
                self.scope = gpu.selected
                try:
                    with self.scope():
                        return cuda_backend(self._shop, gpu)
                except MemoryError as error:
                    raise full(gpu.number, error) from None
            if name == "cpu":
                from gpusched.backends.cpu import cpu_backend

                return cpu_backend(self._shop, self.threads)
            from gpusched.backends.numpy import numpy_backend

            return numpy_backend(self._shop)


@cache
def _warn_once(message: str) -> None:
    log.warning("%s", message)
