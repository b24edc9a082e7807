"""Which backend does a piece of work."""

import logging
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import cache, cached_property
from typing import TYPE_CHECKING, Any, TypeVar, cast

import numpy as np

from gpusched.arrays import DeviceArray, HostOrDevice, on_device, to_host
from gpusched.errors import BackendError, GpuFault, InputError, log, unknown, whole_number
from gpusched.evaluator.protocol import Backend
from gpusched.problems import Shop
from gpusched.runtime.clock import clock, compiling
from gpusched.runtime.cuda.devices import Devices, checked_devices, device_numbers
from gpusched.runtime.cuda.probe import out_of_memory
from gpusched.runtime.threads import MOST_THREADS, usable_cores

if TYPE_CHECKING:
    from gpusched.evaluator.cuda.base import CudaBackend
    from gpusched.runtime.cuda.gpu import Gpu

BACKENDS = ("auto", "cuda", "cpu", "numpy")
LEAST_FOR_A_GPU = 4_000_000  # table cells; the CPU does fewer before a transfer and launch end
_CELLS_FOR_ONE = {
    "flowshop": 1,
    "jobshop": 16,
    "openshop": 16,
}  # only a flow shop's cells are vectorised
ROWS_TO_STAY_ON_A_GPU = 1024  # a smaller population is changed faster than kernels are launched
_COPIES_OF_A_POPULATION = 48  # of its int32 rows: keys take two each, and an update rule has many
_TRIALS = 2  # timed calls on each backend before "auto" settles on one for a size of batch
Answer = TypeVar("Answer")


def checked_hardware(
    backend: str, threads: int | None, device: Devices
) -> tuple[int | None, Devices]:
    """The threads and the GPUs, if all three could be had on some machine."""
    if backend not in BACKENDS:
        raise unknown("backend", backend, BACKENDS)
    if device is not None:
        device = checked_devices(device)
        if backend not in ("auto", "cuda"):
            raise InputError(f"device={device!r} picks a GPU, which backend {backend!r} never uses")
    if threads is not None:
        threads = whole_number("threads", threads, 1, MOST_THREADS)
    return threads, device


class Selection:
    """One named backend or, for "auto", the CPU and a GPU if it passes its self-check.

    Of several GPUs, the first holds whatever stays on a device.
    """

    def __init__(self, shop: Shop, name: str, threads: int | None, device: Devices) -> None:
        threads, device = checked_hardware(name, threads, device)
        self.name = name
        # For a user's objective, the backends only make timetables.
        self._shop = shop.variant("makespan") if shop.own_objective else shop
        self.device = device
        self.threads = threads or min(usable_cores(), MOST_THREADS)
        # CuPy works on the current device, so all use of a backend happens inside scope().
        self.scope: Callable[[], AbstractContextManager[object]] = nullcontext
        self._used: set[str] = set()
        self._timings: dict[tuple[str, int, str], list[float]] = defaultdict(list)
        self._gpu_is_full = False
        self._spares_the_gpu = False
        self._opened_gpus: list[Gpu] = []
        self.gpus: list[CudaBackend] = []  # those that are open
        self._latest = ""
        try:
            self.default = self._open("cpu" if name == "auto" else name)
        except BackendError as error:
            if name != "auto":
                raise
            _warn_once(f"Using NumPy, which is far slower, because {error}")
            self.default = self._open("numpy")
        if device is not None and name == "auto":
            self.cuda = self._open_cuda()  # asked for by number, so its absence is an error

    @property
    def used(self) -> str:
        """The backends that have done work so far, such as "cuda+cpu"."""
        return "+".join(name for name in BACKENDS if name in self._used) or self.default.name

    @cached_property
    def cuda(self) -> "CudaBackend | None":
        """The CUDA backend, if this selection may use one and it works."""
        if self.name != "auto":
            return cast("CudaBackend", self.default) if self.name == "cuda" else None
        try:
            return self._open_cuda()
        except BackendError as error:
            log.log(logging.WARNING if isinstance(error, GpuFault) else logging.DEBUG, "%s", error)
            return None

    @property
    def has_gpu(self) -> bool:
        """Whether new work may go to a GPU."""
        return not self._gpu_is_full and not self._spares_the_gpu and self.cuda is not None

    @property
    def has_insertions(self) -> bool:
        """Whether this kind of shop has the primitive `best_insertions`."""
        return hasattr(self.default, "best_insertions")

    @property
    def can_compile(self) -> bool:
        """Whether the CPU backend works here, whichever was asked for."""
        try:
            return bool(self._cpu)
        except BackendError:
            return False

    def free_gpu_bytes(self) -> int:
        """What can still be allocated on the GPU."""
        return self.required_cuda().gpu.free_bytes()

    def take(self, prefer_gpu: bool) -> Backend:
        """A backend for a long piece of work."""
        if self._spares_the_gpu:
            return self.on_the_host()
        return self._recorded(self.required_cuda() if prefer_gpu and self.has_gpu else self.default)

    def take_gpus(self) -> "list[CudaBackend]":
        """Each GPU's backend, for work that goes on beside the host's. There may be none."""
        if self.cuda is None:
            return []
        self._used.add("cuda")
        return self.gpus

    def compiled(self) -> Backend:
        """The CPU backend, whichever was asked for, for a method that has no other form."""
        return self._recorded(self._cpu)

    def on_the_host(self) -> Backend:
        """A backend for a method that has no CUDA form."""
        return self._recorded(self.host)

    @contextmanager
    def sparing_the_gpu(self) -> Iterator[None]:
        """Meanwhile, all work but that on device arrays goes to a backend on the host."""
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
            for gpu in self._opened_gpus:
                gpu.release_memory()

    def place(self, population: HostOrDevice) -> Any:
        """On the GPU if it is large and there is room for its offspring, and else on the host."""
        if len(population) < ROWS_TO_STAY_ON_A_GPU or not self.has_gpu:
            return to_host(population)
        cuda = self.required_cuda()
        if on_device(population):
            self._recorded(cuda)
            self.adopt(population)
        elif _COPIES_OF_A_POPULATION * 4 * population.size <= self.free_gpu_bytes():
            return self._recorded(cuda).upload(to_host(population))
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

    def run(self, primitive: str, work: int, *arguments: HostOrDevice | int) -> Any:
        """Call a primitive on the backend that has been faster at this amount of work."""
        if type(arguments[0]) is not np.ndarray and on_device(arguments[0]):
            return self._run_on_device_arrays(primitive, arguments)
        if self._spares_the_gpu:
            return getattr(self.on_the_host(), primitive)(*arguments)
        if self.name == "cuda":
            return self._run_on(self.take(prefer_gpu=True), primitive, arguments)
        if work < least_for_a_gpu(self._shop) or not self.has_gpu:
            return getattr(self._recorded(self.default), primitive)(*arguments)
        on_gpu = self._timings[primitive, work.bit_length(), "cuda"]
        on_cpu = self._timings[primitive, work.bit_length(), "cpu"]
        is_trying = len(on_cpu) < _TRIALS
        prefer_gpu = len(on_gpu) <= len(on_cpu) if is_trying else min(on_gpu) < min(on_cpu)
        began = clock()
        answer = self.or_on_the_cpu(
            lambda: self._run_on(self.take(prefer_gpu), primitive, arguments)
        )
        if is_trying:
            timings = on_gpu if prefer_gpu else on_cpu
            timings.append((clock() - began) / work)
        return answer

    def adopt(self, array: DeviceArray) -> DeviceArray:
        """Any library's device array as CuPy's, with no copy. It must lie on our GPU."""
        return self.required_cuda().gpu.adopt(array)

    def required_cuda(self) -> "CudaBackend":
        """The CUDA backend, for work that cannot do without."""
        if self.cuda is None:
            raise InputError("arrays on the device need backend='cuda'; or call .get() on them")
        return self.cuda

    def _run_on(
        self, backend: Backend, primitive: str, arguments: Sequence[HostOrDevice | int]
    ) -> Any:
        if backend.name != "cuda" or len(self.gpus) == 1:
            return getattr(backend, primitive)(*arguments)
        from gpusched.evaluator.cuda.splitting import split_among

        return split_among(self.gpus, primitive, arguments)

    def _run_on_device_arrays(self, primitive: str, arguments: Sequence[HostOrDevice | int]) -> Any:
        cuda = self.required_cuda()

        def call() -> Any:
            backend = self._recorded(self.default if self._gpu_is_full else cuda)
            if backend is cuda:
                return getattr(cuda, primitive)(*arguments)
            on_host = [cuda.download(each) if on_device(each) else each for each in arguments]
            answer = getattr(backend, primitive)(*on_host)
            if isinstance(answer, tuple):
                return tuple(map(cuda.upload, answer))
            return cuda.upload(answer)

        return self.or_on_the_cpu(call)

    def _recorded(self, backend: Backend) -> Backend:
        self._latest = backend.name
        self._used.add(backend.name)
        return backend

    @cached_property
    def _cpu(self) -> Backend:
        return self.default if self.default.name == "cpu" else self._open("cpu")

    @cached_property
    def host(self) -> Backend:
        """The backend that `on_the_host` gives, for a caller that will not use it."""
        if self.default.name != "cuda":
            return self.default
        return self._cpu if self.can_compile else self._open("numpy")

    def _open(self, name: str) -> Backend:
        if name == "cuda":
            return self._open_cuda()
        with compiling():
            if name == "cpu":
                from gpusched.evaluator.cpu import cpu_backend

                return cpu_backend(self._shop, self.threads)
            from gpusched.evaluator.numpy import numpy_backend

            return numpy_backend(self._shop)

    def _open_cuda(self) -> "CudaBackend":
        with compiling():
            self.gpus = list(map(self._open_gpu, device_numbers(self.device)))
        self.scope = self.gpus[0].gpu.selected
        return self.gpus[0]

    def _open_gpu(self, number: int | None) -> "CudaBackend":
        from gpusched.evaluator.cuda import cuda_backend
        from gpusched.evaluator.self_check import trusted_gpu

        gpu = trusted_gpu(number)
        self._opened_gpus.append(gpu)
        try:
            with gpu.selected():
                return cuda_backend(self._shop, gpu)
        except MemoryError as error:
            raise out_of_memory(gpu.number, error) from None


def least_for_a_gpu(shop: Shop) -> int:
    """The table cells of the smallest batch that is worth a trip to a GPU."""
    return LEAST_FOR_A_GPU // _CELLS_FOR_ONE[shop.problem]


@cache
def _warn_once(message: str) -> None:
    log.warning("%s", message)
