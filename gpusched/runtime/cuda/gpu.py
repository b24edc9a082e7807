"""One GPU: its limits, its scratch buffers, and the one way in which kernels are launched."""

import gc
import math
import os
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from types import ModuleType
from typing import Any, TypeAlias, cast

import numpy as np
from numpy.typing import DTypeLike

from gpusched.arrays import DeviceArray, HostOrDevice, on_device
from gpusched.errors import InputError
from gpusched.runtime import LANES
from gpusched.runtime.clock import compiling
from gpusched.runtime.cuda.probe import import_cupy, is_out_of_memory
from gpusched.runtime.cuda.source import Parameter, Variant, parameters

Argument: TypeAlias = HostOrDevice | float | np.generic  # of a kernel

BLOCK = 128
PLAIN_SHARED = 48 * 1024  # more than this has to be asked for, kernel by kernel
_MAJOR_VERSION = 75  # the attributes that give a device's compute capability
_MINOR_VERSION = 76
_MOST_SCRATCH = 2**30
_MOST_IN_A_CHUNK = 2**30  # bytes; also bounds the host's converted copy of a chunk
_MOST_PINNED = 2**20
_ALWAYS_FREE = 2**14  # for fewer bytes than this, asking the driver is not worth its time


class _Scratch(threading.local):
    """One thread's buffers on one stream. Launches on another stream could overlap with theirs."""

    def __init__(self) -> None:
        self.stream: int | None = None
        self.buffers: dict[tuple[str, Any], DeviceArray] = {}


class Gpu:
    """Get one from `open_gpu`."""

    def __init__(self, number: int) -> None:
        self.cupy = import_cupy(number)
        self.number = number
        device = self.cupy.cuda.Device(number)
        limits = device.attributes
        major = self.cupy.cuda.runtime.deviceGetAttribute(_MAJOR_VERSION, number)
        minor = self.cupy.cuda.runtime.deviceGetAttribute(_MINOR_VERSION, number)
        self.architecture: int = 10 * major + minor
        self.shared_bytes: int = limits["MaxSharedMemoryPerBlockOptin"]
        self.threads: int = limits["MultiProcessorCount"] * limits["MaxThreadsPerMultiProcessor"]
        self._kernels: dict[tuple[str, Variant], Any] = {}
        self._scratch = _Scratch()
        _leave_out_cupys_compiling(self.cupy)

    @property
    def name(self) -> str:
        return str(self.cupy.cuda.runtime.getDeviceProperties(self.number)["name"].decode())

    def selected(self) -> Any:
        """A context in which this is the current device. All other methods need it."""
        return self.cupy.cuda.Device(self.number)

    def wait(self) -> None:
        """Until the current stream has done its work."""
        self.cupy.cuda.get_current_stream().synchronize()

    def free_bytes(self) -> int:
        """What can still be allocated, within CUPY_GPU_MEMORY_LIMIT if that is set."""
        pool = self.cupy.get_default_memory_pool()
        free = self.cupy.cuda.runtime.memGetInfo()[0] + pool.free_bytes()
        limit = pool.get_limit()
        return max(0, min(free, limit - pool.used_bytes())) if limit else free

    def array(self, values: HostOrDevice, dtype: DTypeLike | None = None) -> DeviceArray:
        """In C order on this device. An array that is so already is not copied."""
        if not on_device(values):
            values = np.ascontiguousarray(values, dtype or values.dtype.newbyteorder("="))
            if values.nbytes <= _MOST_PINNED:
                return self.cupy.asarray(values)
            # asarray would pin up to twice as much host memory, and keep it.
            uploaded = self.cupy.empty(values.shape, values.dtype)
            uploaded.set(values)
            return uploaded
        self._require_here(values.device.id)
        return self.cupy.ascontiguousarray(values, dtype)

    def adopt(self, values: DeviceArray) -> DeviceArray:
        """Any library's device array as CuPy's. One from another GPU, CuPy would silently copy."""
        self._require_here(self.home_of(values))
        return values if isinstance(values, self.cupy.ndarray) else self.cupy.asarray(values)

    def home_of(self, values: DeviceArray) -> int:
        """The number of the GPU on which any library's device array lies."""
        if isinstance(values, self.cupy.ndarray):
            return int(values.device.id)
        address, _ = values.__cuda_array_interface__["data"]
        if not address:  # an empty array has none
            return self.number
        return int(self.cupy.cuda.runtime.pointerGetAttributes(address).device)

    def release_memory(self) -> None:
        """Give back this thread's scratch, and all that CuPy's pools keep for reuse."""
        self._scratch.buffers.clear()
        gc.collect()  # a search that has ended holds its arrays in cycles
        with suppress(RuntimeError), self.selected():  # after a fault, every call fails
            self.cupy.get_default_memory_pool().free_all_blocks()
            self.cupy.get_default_pinned_memory_pool().free_all_blocks()

    def scratch(self, name: str, count: int, dtype: DTypeLike) -> DeviceArray:
        """A buffer that is kept for the next launch of this thread and stream, and only grows."""
        stream = self.cupy.cuda.get_current_stream().ptr
        if stream != self._scratch.stream:
            self._scratch.stream = stream
            self._scratch.buffers = {}
        buffers = self._scratch.buffers
        key = (name, np.dtype(dtype))
        if key not in buffers or len(buffers[key]) < count:
            buffers.pop(key, None)
            buffers[key] = self.cupy.empty(max(1, count), dtype)
        return buffers[key][: max(1, count)]

    def threads_for(self, wanted: int, scratch_bytes: float = 0) -> int:
        """Whole blocks: at most what fills the device and what `scratch_bytes` a thread allow.

        Kernels stride over the rest of their work.
        """
        threads = min(wanted, self.threads)
        if threads * scratch_bytes > _ALWAYS_FREE:
            threads = min(threads, int(min(_MOST_SCRATCH, self.free_bytes() // 4) / scratch_bytes))
        return LANES if threads <= LANES else math.ceil(threads / BLOCK) * BLOCK

    def in_chunks(
        self, work: Callable[..., tuple[DeviceArray, ...]], *batch: HostOrDevice
    ) -> tuple[Any, ...]:
        """Run `work` on as many rows at a time as fit, and wait. Host arrays get host answers."""
        rows = len(batch[0])
        stays = on_device(batch[0])
        # Room for a converted copy of the rows, and for an answer of their size.
        row_bytes = 16 + sum(3 * array.nbytes // max(1, rows) for array in batch)
        size = max(1, rows)
        first = 0
        parts = []
        if rows * row_bytes > _ALWAYS_FREE:
            free = self.free_bytes() // 2
            if not stays:
                free = min(free, _MOST_IN_A_CHUNK)
            size = max(1, min(rows, free // row_bytes))
        while first < max(1, rows):
            try:
                answers = work(*(self.array(array[first : first + size]) for array in batch))
            except MemoryError:  # another process may have taken what was free
                self._scratch.buffers.clear()
                size //= 2
                if not size:
                    raise
                continue
            parts.append(answers if stays else tuple(answer.get() for answer in answers))
            first += size
        whole = parts[0] if len(parts) == 1 else tuple(map(np.concatenate, zip(*parts)))
        self.wait()
        return whole

    def launch(
        self, kernel: str, variant: Variant, threads: int, shared: int, /, **arguments: Argument
    ) -> None:
        """CuPy checks no argument, so each is matched here to the kernel's own signature."""
        wanted = parameters(kernel, variant)
        if set(arguments) != {parameter.name for parameter in wanted}:
            raise TypeError(f"{kernel} takes {[parameter.name for parameter in wanted]}")
        values = tuple(self._argument(each, arguments[each.name]) for each in wanted)
        try:
            function = self._compiled(kernel, variant)
            block = min(BLOCK, threads)
            if shared > PLAIN_SHARED:
                function.max_dynamic_shared_size_bytes = self.shared_bytes
            function((threads // block,), (block,), values, shared_mem=shared)
        except RuntimeError as error:
            if is_out_of_memory(error):
                raise MemoryError(str(error)) from error
            raise

    def _require_here(self, device: int) -> None:
        if device != self.number:
            raise InputError(
                f"the array is on GPU {device}, but GPU {self.number} is in use here. "
                f"Pass device={device}, or move the array."
            )

    def _argument(self, parameter: Parameter, value: Argument) -> Any:
        if not parameter.is_array:
            return parameter.dtype.type(value.item() if isinstance(value, np.generic) else value)
        if not parameter.is_written:
            return self.array(cast(HostOrDevice, value), parameter.dtype)
        if not on_device(value) or value.dtype != parameter.dtype or not value.flags.c_contiguous:
            raise TypeError(
                f"{parameter.name} must be a contiguous {parameter.dtype} array on the device"
            )
        return value

    def _compiled(self, kernel: str, variant: Variant) -> Any:
        if (kernel, variant) not in self._kernels:
            with compiling():
                module = self.cupy.RawModule(code=variant.source(kernel), options=variant.options())
                self._kernels[kernel, variant] = module.get_function(kernel)
        return self._kernels[kernel, variant]


def open_gpu(device: int | None) -> Gpu:
    """The given GPU, or CuPy's current one. Raises `BackendError` if there is none."""
    if device is None:
        device = import_cupy(0).cuda.runtime.getDevice()
    return _opened(device, os.getpid())


@cache
def _opened(device: int, process: int) -> Gpu:
    return Gpu(device)


def _leave_out_cupys_compiling(cupy: ModuleType) -> None:
    """CuPy compiles its own array operations at their first use, all through one function.

    That function is private. Should it go, the only loss is that this compiling counts as search.
    """
    with suppress(AttributeError):
        compiler = cupy.cuda.compiler
        if not hasattr(compiler._compile_module_with_cache, "__wrapped__"):
            compiler._compile_module_with_cache = compiling()(compiler._compile_module_with_cache)
