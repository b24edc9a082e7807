"""A strict stand-in for the few CuPy calls that the backend makes. Kernels run through the shim.

Where CuPy would silently accept a wrong launch, this refuses it.
"""

import hashlib
import json
import re
import time
import weakref
from collections import Counter
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np
from filelock import FileLock

from tests.emulator import nvrtc
from tests.emulator.arrays import DeviceArray, unwrap
from tests.emulator.host import HostKernel


class Kernel:
    def __init__(self, cupy, code, options, name):
        self._cupy, self._name, self._device = cupy, name, cupy._current
        signature = re.search(rf"void {name}\(([^)]*)\)", code)[1]
        self._parameters = _declared(code, options, signature, cupy._folder)
        self._pairs = "-DPAIRS=1" in options
        self._names = re.findall(r"(\w+)\s*(?:,|$)", signature)
        self._written = ["*" in each and "const" not in each for each in signature.split(",")]
        if self._pairs:  # only these forms differ between architectures
            options += (f"-D__CUDA_ARCH__={cupy._architecture}0",)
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
                assert value.flags.c_contiguous and value._number == self._device
                given = (False, 8)
            else:
                assert isinstance(value, np.generic), (
                    f"argument {number} is a host {type(value).__name__}"
                )
                given = (value.dtype.kind == "f", value.itemsize)
            assert given == wanted, (
                f"argument {number} of {self._name}: width {given}, PTX has {wanted}"
            )
        cupy, hosts = self._cupy, list(unwrap(args))
        for stream in cupy._streams:
            for host, name in zip(hosts, self._names):
                overlaps = (np.may_share_memory(host, other) for other in stream._unfinished)
                assert stream is cupy._stream or not any(overlaps), f"another stream writes {name}"
        cupy._stream._unfinished += [host for host, written in zip(hosts, self._written) if written]
        logged = {
            name: DeviceArray(host, self._device) if isinstance(host, np.ndarray) else host
            for name, host in zip(self._names, hosts)
        }
        cupy._launches.append(Launch(self._name, blocks, threads, logged, self._pairs, shared_mem))
        cupy._counts["launches"] += 1
        far, skipped, count, sliced = cupy._far or (None, 0, (), ())
        skipped *= far == self._name
        for number, name in enumerate(self._names):
            if name in count:
                hosts[number] = hosts[number] * (skipped + 1)
        numbers = [number for number, name in enumerate(self._names) if name in sliced]
        self._host.launch(blocks, threads, shared_mem, hosts, skipped, numbers)


def _declared(code, options, signature, folder):
    """The parameters in the PTX, which follow from the signature and the types alone."""
    key = "".join([signature, *re.findall(r"^(?:#define|using) .*", code, re.MULTILINE)])
    path = folder / f"{hashlib.sha256(key.encode()).hexdigest()[:20]}.json"
    with FileLock(f"{path}.lock"):
        if not path.exists():
            path.write_text(
                json.dumps(nvrtc.compile_source(code, options, "compute_80").parameters)
            )
    return list(map(tuple, json.loads(path.read_text())))


class Launch(NamedTuple):
    kernel: str
    blocks: int
    threads: int
    arguments: dict
    pairs: bool
    shared_bytes: int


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
        self._launches, self._uploads, self._streams, self._operations = [], 0, [], set()
        self._counts, self._architecture = Counter(), "90"  # launches, waits and bytes on the bus
        self._used = self._limit = self._most_pinned = 0
        self._reserved = self._pinned = 0  # what the two pools keep from the driver
        self.ndarray = DeviceArray
        self._far = (
            None  # a kernel, what it skips, its counts and its arrays; see HostKernel.launch
        )
        self._limits = {
            "MaxSharedMemoryPerBlockOptin": 64 * 1024,
            "MultiProcessorCount": 1,
            "MaxThreadsPerMultiProcessor": 256,
        }
        cupy = self

        class Device:
            def __init__(self, device):
                assert 0 <= device < cupy._devices
                self.id, self.attributes = device, cupy._limits
                self.compute_capability = cupy._architecture

            def __enter__(self):
                self._before, cupy._current = cupy._current, self.id

            def __exit__(self, *_):
                cupy._current = self._before

        class Stream:
            def __init__(self):
                self.ptr, self._unfinished = len(cupy._streams), []  # what it is still writing
                cupy._streams.append(self)

            def synchronize(self):
                cupy._counts["waits"] += 1
                self._unfinished.clear()

            @property
            def done(self):
                """Only at every third asking."""
                cupy._counts["polls"] += 1
                return not cupy._counts["polls"] % 3

            def __enter__(self):
                self._before, cupy._stream = cupy._stream, self

            def __exit__(self, *_):
                cupy._stream = self._before

        self._stream = Stream()
        runtime = SimpleNamespace(
            getDeviceCount=lambda: self._devices,
            getDevice=lambda: self._current,
            getDeviceProperties=lambda _: {"name": b"emulated device"},
            memGetInfo=lambda: (self._free - self._used, 2**31),
            pointerGetAttributes=lambda address: SimpleNamespace(device=address - 1),
        )
        self.cuda = SimpleNamespace(
            Device=Device,
            Event=Event,
            Stream=Stream,
            compiler=SimpleNamespace(_compile_module_with_cache=lambda _: None),
            get_current_stream=lambda: self._stream,
            get_elapsed_time=lambda start, end: 1000 * (end._time - start._time),
            runtime=runtime,
        )

    def RawModule(self, *, code, options):
        assert type(code) is str and type(options) is tuple
        return SimpleNamespace(get_function=lambda name: Kernel(self, code, options, name))

    def get_default_memory_pool(self):
        return SimpleNamespace(
            free_bytes=lambda: 0,
            used_bytes=lambda: self._used,
            get_limit=lambda: self._limit,
            free_all_blocks=lambda: setattr(self, "_reserved", self._used),
        )

    def get_default_pinned_memory_pool(self):
        return SimpleNamespace(free_all_blocks=lambda: setattr(self, "_pinned", 0))

    def asarray(self, a):
        a = getattr(a, "_wrapped", a)  # another library's array
        if isinstance(a, DeviceArray):
            return a if a._number == self._current else self._allocated(a._host.copy())
        self._uploads, self._most_pinned = self._uploads + 1, max(self._most_pinned, a.nbytes)
        self._counts["bytes"] += a.nbytes
        self._pinned = max(self._pinned, a.nbytes)
        return self._allocated(np.array(a, order="K"))  # Fortran order survives, as in CuPy

    def from_dlpack(self, array):
        return array._wrapped

    def ascontiguousarray(self, a, dtype=None):
        converted = np.ascontiguousarray(unwrap(a), dtype)
        return a if np.may_share_memory(converted, a._host) else self._allocated(converted)

    def empty(self, shape, dtype):
        array = np.empty(shape, dtype)
        array.reshape(-1).view(np.uint8)[:] = 0xA5
        return self._allocated(array)

    def zeros(self, shape, dtype):
        self._counts["launches"] += 1
        return self._allocated(np.zeros(shape, dtype))

    def _compute(self, operation):
        """CuPy compiles each of its own operations when it is first used."""
        self._counts["launches"] += 1
        if operation not in self._operations:
            self._operations.add(operation)
            self.cuda.compiler._compile_module_with_cache(operation)

    def _allocated(self, host):
        if self._used + host.nbytes > min(self._free, self._limit or self._free):
            raise MemoryError("out of device memory")
        self._stream._unfinished.append(host)
        array = DeviceArray(host, self._current)
        self._used += host.nbytes
        self._reserved = max(self._reserved, self._used)
        weakref.finalize(array, self._release, host.nbytes)
        return array

    def _release(self, count):
        self._used -= count
