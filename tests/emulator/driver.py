"""A mock of the CUDA driver under the real CuPy. Device memory is host memory.

Where a real driver would silently accept a wrong launch, this refuses it. It also counts launches,
waits and bytes on the bus. The methods in camel case are those that CuPy calls.
"""

import ctypes
import itertools
import pickle
import threading
import time
from collections import Counter, defaultdict
from types import SimpleNamespace

import numpy as np

from tests.emulator import hooks, launches

MOST_DEVICES = 2
PLAIN_SHARED = 48 * 1024
_OUT_OF_MEMORY = 2
_ON_THE_DEVICE = 2  # as a kind of memory
_WITHIN_THE_DEVICE = 3  # as a kind of copy
_BY_ADDRESS = 4  # the kind that leaves the direction to the driver


class _Thread(threading.local):
    device = 0


class Driver:
    def __init__(self):
        self.cupy = None
        self._thread = _Thread()
        self._allocations = {}  # by address: the memory, and its device or None
        self._handles = {}
        self._numbers = itertools.count(16)
        self.reset(sanitizer=None)
        self.is_on = False

    def install(self):
        """Before CuPy is imported. Until `reset`, it says what the real driver says."""
        from cupy_backends.cuda.api import driver, runtime

        self._runtime = runtime
        count_really = runtime.getDeviceCount
        hooks.redirect([runtime, driver], self)
        import cupy

        self.cupy = cupy
        cupy.cuda.runtime.getDeviceCount = lambda: self.devices if self.is_on else count_really()
        cupy.cuda.compiler._compile_module_with_cache = self._compile
        cupy._core.set_routine_accelerators([])  # CUB and Thrust come built for a device
        cupy._core.set_reduction_accelerators([])
        cupy.ndarray.sort = lambda array, axis=-1: self.view(array).sort(axis)
        launches.watch_raw_modules(self)

    def reset(self, sanitizer):
        """A fresh device, with two blocks."""
        self.is_on = True
        self.sanitizer = sanitizer
        self.devices = 1
        self.memory = 2**30
        self.architecture = 90
        self.limits = {
            "MaxSharedMemoryPerBlockOptin": 64 * 1024,
            "MultiProcessorCount": 1,
            "MaxThreadsPerMultiProcessor": 256,
        }
        self.far = None  # a kernel, what it skips, its counts and its arrays; see HostKernel.launch
        self.before_a_launch = lambda kernel: None
        self.on_compiling = lambda: None
        self.launches = []  # of our kernels
        self.counts = Counter()  # launches, waits, uploads, downloads and bytes on the bus
        self.most_pinned = 0
        self._unfinished = defaultdict(list)  # by device and stream: what it is still writing
        self._shared_bytes = {}
        self._earlier = set(self._allocations)
        if cupy := self.cupy:
            cupy.clear_memo()  # it remembers a device's limits
            self.pool = cupy._default_memory_pool = cupy.cuda.MemoryPool()
            cupy.cuda.set_allocator(self.pool.malloc)
            cupy.get_default_pinned_memory_pool().free_all_blocks()

    def held(self, device=0):
        """The bytes that CuPy has from the driver since `reset`. None asks for pinned ones."""
        own = (each for at, each in self._allocations.copy().items() if at not in self._earlier)
        return sum(memory.nbytes - 256 for memory, home in own if home == device)

    @property
    def is_idle(self):
        """Whether everything on the current stream has been waited for."""
        return not self._unfinished[self._thread.device, self.cupy.cuda.get_current_stream().ptr]

    def view(self, array):
        """A device array's memory, as NumPy's."""
        if not array.size:
            return np.empty(array.shape, array.dtype)
        interface = array.__cuda_array_interface__ | {"version": 3, "stream": None}
        return np.asarray(SimpleNamespace(__array_interface__=interface))

    def note_work(self, stream, read=(), written=()):
        """Of spans of addresses. Streams are not ordered, so none may use another's results."""
        here = self._thread.device, stream
        for other, unfinished in list(self._unfinished.items()):
            for start, stop in read if other != here else ():
                clashes = (start < end and first < stop for first, end in unfinished)
                assert not any(clashes), "another stream writes an argument"
        self._unfinished[here] += [*written, (0, 0)]

    def _compile(self, source, options=(), **_):
        self.on_compiling()
        module = self.cupy.cuda.function.Module()
        module.load(pickle.dumps((source, tuple(options))))
        return module

    def _handle(self, thing=None):
        number = next(self._numbers)
        self._handles[number] = thing
        return number

    def _allocate(self, size, device):
        memory = np.empty(size + 256, np.uint8)
        memory[: 2**22] = 0xA5
        address = memory.ctypes.data + -memory.ctypes.data % 256
        self._allocations[address] = memory, device
        self._earlier.discard(address)
        return address

    def _home_of(self, address):
        for start, (memory, device) in self._allocations.copy().items():
            if start <= address < start + memory.nbytes - 256:
                return device
        return None

    # Devices

    def _ensure_context(self):
        pass

    def getDeviceCount(self):
        """CuPy sizes its tables by this once, so it is the most that a test may ask for."""
        return MOST_DEVICES

    def getDevice(self):
        return self._thread.device

    def setDevice(self, device):
        assert 0 <= device < MOST_DEVICES
        self._thread.device = device

    def getDeviceProperties(self, device):
        return {"name": b"emulated device", "warpSize": 32}

    def deviceGetAttribute(self, attribute, device):
        runtime = self._runtime
        values = {
            getattr(runtime, f"cudaDevAttr{name}"): value for name, value in self.limits.items()
        }
        major, minor = divmod(self.architecture, 10)
        return (values | {75: major, 76: minor}).get(attribute, 1024)

    def deviceCanAccessPeer(self, device, peer):
        return 0

    def runtimeGetVersion(self):
        return 12090

    driverGetVersion = runtimeGetVersion

    def ctxGetCurrent(self):
        return 1

    # Memory

    def memGetInfo(self):
        return max(0, self.memory - self.held(self._thread.device)), self.memory

    def malloc(self, size):
        if size > self.memGetInfo()[0]:
            raise self._runtime.CUDARuntimeError(_OUT_OF_MEMORY)
        return self._allocate(size, self._thread.device)

    def hostAlloc(self, size, flags):
        self.most_pinned = max(self.most_pinned, size)
        return self._allocate(size, None)

    def free(self, address):
        del self._allocations[address]

    freeHost = free

    def pointerGetAttributes(self, address):
        return self._runtime.PointerAttributes(self._home_of(address), address, 0, _ON_THE_DEVICE)

    def pointerGetMemoryType(self, address):
        return 0

    def memcpyAsync(self, target, source, size, kind, stream):
        ctypes.memmove(target, source, size)
        if kind == _BY_ADDRESS and None not in (self._home_of(target), self._home_of(source)):
            kind = _WITHIN_THE_DEVICE
        if kind != _WITHIN_THE_DEVICE:
            self.counts["bytes"] += size
            self.counts["uploads" if kind == 1 else "downloads"] += 1
        self.note_work(stream)

    def memcpy(self, target, source, size, kind):
        self.memcpyAsync(target, source, size, kind, 0)
        self.streamSynchronize(0)

    def memcpyPeer(self, *_):
        raise AssertionError("an array was copied from one GPU to another")

    memcpyPeerAsync = memcpyPeer

    def memsetAsync(self, address, value, size, stream=0):
        ctypes.memset(address, value, size)
        self.counts["launches"] += 1
        self.note_work(stream)

    memset = memsetAsync

    # Streams and events

    def streamCreate(self, *_):
        return self._handle()

    streamCreateWithFlags = streamCreateWithPriority = streamCreate
    eventCreate = eventCreateWithFlags = streamCreate

    def streamDestroy(self, handle):
        del self._handles[handle]

    eventDestroy = moduleUnload = streamDestroy

    def streamSynchronize(self, stream):
        self.counts["waits"] += 1
        self._unfinished[self._thread.device, stream].clear()

    def deviceSynchronize(self):
        for device, stream in list(self._unfinished):
            if device == self._thread.device:
                self.streamSynchronize(stream)

    def streamQuery(self, handle):
        return 0

    streamIsCapturing = eventQuery = streamQuery

    def streamWaitEvent(self, *_):
        pass

    eventSynchronize = streamWaitEvent

    def eventRecord(self, event, stream):
        self._handles[event] = time.perf_counter()

    def eventElapsedTime(self, start, end):
        return 1000 * (self._handles[end] - self._handles[start])

    # Kernels

    def moduleLoadData(self, image):
        return self._handle((*pickle.loads(image), self._thread.device))

    def moduleGetFunction(self, module, name):
        source, options, device = self._handles[module]
        return self._handle((launches.kernel_of(source, options, name), device))

    def funcGetAttribute(self, attribute, function):
        return 1024

    def funcSetAttribute(self, function, attribute, value):
        assert attribute == 8, "only the most dynamic shared memory can be set"
        self._shared_bytes[function] = value

    def launchKernel(self, function, *shape):
        blocks, *flat, threads, rows, layers, shared, stream, arguments, _ = shape
        kernel, device = self._handles[function]
        assert device == self._thread.device, "launched on another device"
        assert [*flat, rows, layers] == [1] * 4 and threads <= 1024, "launch limits"
        allowed = self._shared_bytes.get(function, PLAIN_SHARED)
        assert shared <= min(self.limits["MaxSharedMemoryPerBlockOptin"], allowed), "shared memory"
        self.counts["launches"] += 1
        kernel.launch(self, blocks, threads, shared, stream, arguments)


driver = Driver()
