"""One GPU: its limits, its scratch buffers, and the one way in which kernels are launched."""

import gc
import math
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from gpusched.arrays import AnyArray, on_device
from gpusched.backends.compiling import compiling
from gpusched.backends.cuda.probe import import_cupy, is_out_of_memory
from gpusched.backends.cuda.source import Parameter, Variant, parameters
from gpusched.backends.protocol import LANES, Task
from gpusched.errors import InputError

BLOCK = 128
PLAIN_SHARED = 48 * 1024  # more than this has to be asked for, kernel by kernel
_MOST_SCRATCH = 2**30
_MOST_IN_A_CHUNK = 2**30  # bytes; also bounds the host's converted copy of a chunk
_MOST_PINNED = 2**20
_ALWAYS_FREE = 2**14  # for fewer bytes than this, asking the driver is not worth its time


class _Scratch(threading.local):
    """One thread's buffers on one stream. Launches on another stream could overlap with theirs."""

    def __init__(self) -> None:
        self.stream: int | None = None
        self.buffers: dict[tuple[str, Any], AnyArray] = {}


class Gpu:
    def __init__(self, number: int) -> None:
        self.cupy, self.number = import_cupy(number), number
        device = self.cupy.cuda.Device(number)
        limits, self.architecture = device.attributes, int(device.compute_capability)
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

    def wait(self, meanwhile: Task | None = None) -> None:
        """Until the current stream has done its work. `meanwhile` is called at least once."""
        stream = self.cupy.cuda.get_current_stream()
        try:
            while meanwhile:
                meanwhile()
                if stream.done:
                    break
        finally:
            stream.synchronize()

    def free_bytes(self) -> int:
        """What can still be allocated, within CUPY_GPU_MEMORY_LIMIT if that is set."""
        pool = self.cupy.get_default_memory_pool()
        free = self.cupy.cuda.runtime.memGetInfo()[0] + pool.free_bytes()
        return max(0, min(free, limit - pool.used_bytes())) if (limit := pool.get_limit()) else free

    def array(self, values: AnyArray, dtype: Any = None) -> AnyArray:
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

    def adopt(self, values: AnyArray) -> AnyArray:
        """Any library's device array as CuPy's. One from another GPU, CuPy would silently copy."""
        if isinstance(values, self.cupy.ndarray):
            self._require_here(values.device.id)
            return values
        address, _ = values.__cuda_array_interface__["data"]
        if address:  # an empty array has none
            self._require_here(self.cupy.cuda.runtime.pointerGetAttributes(address).device)
        return self.cupy.asarray(values)

    def release_memory(self) -> None:
        """Give back this thread's scratch, and all that CuPy's pools keep for reuse."""
        self._scratch.buffers.clear()
        gc.collect()  # a search that has ended holds its arrays in cycles
        with suppress(RuntimeError), self.selected():  # after a fault, every call fails
            self.cupy.get_default_memory_pool().free_all_blocks()
            self.cupy.get_default_pinned_memory_pool().free_all_blocks()

    def scratch(self, name: str, count: int, dtype: Any) -> AnyArray:
        """A buffer that is kept for the next launch of this thread and stream, and only grows."""
        if (stream := self.cupy.cuda.get_current_stream().ptr) != self._scratch.stream:
            self._scratch.stream, self._scratch.buffers = stream, {}
        buffers, key = self._scratch.buffers, (name, np.dtype(dtype))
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
        self, work: Callable[..., tuple[AnyArray, ...]], *batch: AnyArray
    ) -> tuple[AnyArray, ...]:
        """Run `work` on as many rows at a time as fit, and wait. Host arrays get host answers."""
        rows, stays = len(batch[0]), on_device(batch[0])
        # Room for a converted copy of the rows, and for an answer of their size.
        row_bytes = 16 + sum(3 * array.nbytes // max(1, rows) for array in batch)
        size, first, parts = max(1, rows), 0, []
        if rows * row_bytes > _ALWAYS_FREE:
            free = self.free_bytes() // 2
            size = max(1, min(rows, (free if stays else min(free, _MOST_IN_A_CHUNK)) // row_bytes))
        while first < max(1, rows):
            try:
                answers = work(*(self.array(array[first : first + size]) for array in batch))
            except MemoryError:  # another process may have taken what was free
                self._scratch.buffers.clear()
                if not (size := size // 2):
                    raise
                continue
            parts.append(answers if stays else tuple(answer.get() for answer in answers))
            first += size
        whole = parts[0] if len(parts) == 1 else tuple(map(np.concatenate, zip(*parts)))
        self.wait()
        return whole

    def launch(
        self, kernel: str, variant: Variant, threads: int, shared: int, /, **arguments: Any
    ) -> None:
        """CuPy checks no argument, so each is matched here to the kernel's own signature."""
        wanted = parameters(kernel, variant)
        if set(arguments) != {parameter.name for parameter in wanted}:
            raise TypeError(f"{kernel} takes {[parameter.name for parameter in wanted]}")
        values = tuple(self._argument(each, arguments[each.name]) for each in wanted)
        try:
            function, block = self._compiled(kernel, variant), min(BLOCK, threads)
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

    def _argument(self, parameter: Parameter, value: Any) -> Any:
        if not parameter.is_array:
            return parameter.dtype.type(value.item() if isinstance(value, np.generic) else value)
        if not parameter.is_written:
            return self.array(value, parameter.dtype)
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


def _leave_out_cupys_compiling(cupy: Any) -> None:
    """CuPy compiles its own array operations at their first use, all through one function.

    That function is private. Should it go, the only loss is that this compiling counts as search.
    """
    with suppress(AttributeError):
        compiler = cupy.cuda.compiler
        if not hasattr(compiler._compile_module_with_cache, "__wrapped__"):
            compiler._compile_module_with_cache = compiling()(compiler._compile_module_with_cache)
