"""A strict stand-in for the few CuPy calls that the backend makes. Kernels run through the shim.

Where CuPy would silently accept a wrong launch, this refuses it.
"""

import time
from types import SimpleNamespace

import numpy as np

from tests.emulator import nvrtc
from tests.emulator.arrays import DeviceArray, unwrap
from tests.emulator.host import HostKernel


class Kernel:
    def __init__(self, cupy, code, options, name):
        self._cupy, self._name, self._device = cupy, name, cupy._current
        self._parameters = nvrtc.compile_source(code, options, "compute_80").parameters
        key = (code, options, name, len(self._parameters), cupy._sanitizer)
        if key not in cupy._kernels:
            cupy._kernels[key] = HostKernel(*key, cupy._folder)
        self._host, self.max_dynamic_shared_size_bytes = cupy._kernels[key], 48 * 1024

    def __call__(self, grid, block, args, *, shared_mem):
        assert type(grid) is type(block) is type(args) is tuple
        assert all(type(size) is int for size in (*grid, *block, shared_mem))
        (blocks,), (threads,) = grid, block
        assert 1 <= blocks < 2**31 and 1 <= threads <= 1024 and threads % 32 == 0, "launch limits"
        ceiling = self._cupy._limits["MaxSharedMemoryPerBlockOptin"]
        assert shared_mem <= min(ceiling, self.max_dynamic_shared_size_bytes), "shared memory"
        assert self._device == self._cupy._current, "launched on another device"
        assert len(args) == len(self._parameters), "argument count"
        for number, (value, wanted) in enumerate(zip(args, self._parameters)):
            if isinstance(value, DeviceArray):
                assert value.flags.c_contiguous and value.device.id == self._device
                given = (False, 8)
            else:
                assert isinstance(value, np.generic), (
                    f"argument {number} is a host {type(value).__name__}"
                )
                given = (value.dtype.kind == "f", value.itemsize)
            assert given == wanted, (
                f"argument {number} of {self._name}: width {given}, PTX has {wanted}"
            )
        self._cupy._launches.append((self._name, args))
        self._host.launch(blocks, threads, shared_mem, unwrap(args))


class Event:
    def record(self):
        self._time = time.perf_counter()

    def synchronize(self):
        pass


class StandIn:
    """Takes the place of the module `cupy`. Whatever is not part of CuPy starts with _."""

    def __init__(self, sanitizer, folder, kernels):
        self._sanitizer, self._folder, self._kernels = sanitizer, folder, kernels
        self._current, self._devices, self._free = 0, 1, 2**30
        self._launches, self._uploads = [], 0
        self._limits = {
            "MaxSharedMemoryPerBlockOptin": 64 * 1024,
            "MultiProcessorCount": 1,
            "MaxThreadsPerMultiProcessor": 256,
        }
        cupy = self

        class Device:
            def __init__(self, device):
                assert 0 <= device < cupy._devices
                self._number, self.attributes = device, cupy._limits

            def __enter__(self):
                self._before, cupy._current = cupy._current, self._number

            def __exit__(self, *_):
                cupy._current = self._before

        runtime = SimpleNamespace(
            getDeviceCount=lambda: self._devices,
            getDevice=lambda: self._current,
            getDeviceProperties=lambda _: {"name": b"emulated device"},
            memGetInfo=lambda: (self._free, 2**31),
        )
        self.cuda = SimpleNamespace(
            Device=Device,
            Event=Event,
            get_elapsed_time=lambda start, end: 1000 * (end._time - start._time),
            runtime=runtime,
        )

    def RawModule(self, *, code, options):
        assert type(code) is str and type(options) is tuple
        return SimpleNamespace(get_function=lambda name: Kernel(self, code, options, name))

    def get_default_memory_pool(self):
        return SimpleNamespace(free_bytes=lambda: 0)

    def asarray(self, a):
        if isinstance(a, DeviceArray):
            return a
        self._uploads += 1
        return self._allocated(np.array(a, order="K"))  # Fortran order survives, as in CuPy

    def ascontiguousarray(self, a, dtype=None):
        converted = np.ascontiguousarray(unwrap(a), dtype)
        return a if converted is a._host else self._allocated(converted)

    def empty(self, shape, dtype):
        array = np.empty(shape, dtype)
        array.reshape(-1).view(np.uint8)[:] = 0xA5
        return self._allocated(array)

    def zeros(self, shape, dtype):
        return self._allocated(np.zeros(shape, dtype))

    def _allocated(self, host):
        if host.nbytes > self._free:
            raise MemoryError("out of device memory")
        return DeviceArray(host, self._current)
