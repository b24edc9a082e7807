"""Finds a GPU, or says which part is missing and how to get it."""

import ctypes
import importlib.util
import os
import sys
from typing import Any

from gpusched.errors import BackendError, GpuFault

INSTALL = 'In a clone of gpusched, run: pip install ".[cuda12]" (or ".[cuda13]" for CUDA 13).'


def import_cupy(device: int) -> Any:
    """CuPy, if it sees this device. Never called at import: CUDA does not survive a fork."""
    if not sys.modules.get("cupy"):
        if "cupy" in sys.modules or not importlib.util.find_spec("cupy"):
            raise unavailable(f"CuPy is not installed. {INSTALL}")
        _load_driver()  # quicker than importing CuPy to learn the same
    try:
        import cupy
    except Exception as error:
        raise unavailable(
            f"CuPy is installed but cannot be imported ({error}). If it cannot make its cache "
            f"folder, set CUPY_CACHE_DIR to a writable one; else reinstall it. {INSTALL}"
        ) from None
    try:
        count = cupy.cuda.runtime.getDeviceCount()
    except RuntimeError as error:
        if "NoDevice" not in str(error):
            raise _no_driver(error) from None
        count = 0
    if device >= count:
        visible = os.environ.get("CUDA_VISIBLE_DEVICES")
        hint = "Check nvidia-smi." if visible is None else f"CUDA_VISIBLE_DEVICES is {visible!r}."
        raise unavailable(f"there is no GPU number {device}; CUDA sees {count}. {hint}")
    return cupy


def unavailable(reason: str, kind: type[BackendError] = BackendError) -> BackendError:
    """The error that says why no GPU can be used."""
    return kind(f"the cuda backend cannot run: {reason} The cpu backend needs no GPU.")


def out_of_memory(device: int, error: Exception) -> BackendError:
    """The error for a GPU that is too full to start on."""
    return unavailable(
        f"GPU {device} is out of memory ({error}). See what holds it with nvidia-smi, "
        "or raise CUPY_GPU_MEMORY_LIMIT.",
        GpuFault,
    )


def is_out_of_memory(error: Exception) -> bool:
    """CuPy's pool raises a MemoryError, but the driver and the runtime only name the cause."""
    marks = ("CUDA_ERROR_OUT_OF_MEMORY", "cudaErrorMemoryAllocation")
    return isinstance(error, MemoryError) or any(mark in str(error) for mark in marks)


def _load_driver() -> None:
    try:
        ctypes.CDLL("nvcuda.dll" if sys.platform == "win32" else "libcuda.so.1")
    except OSError as error:
        raise _no_driver(error) from None


def _no_driver(error: Exception) -> BackendError:
    return unavailable(
        f"the NVIDIA driver is missing or too old ({error}). Install version 525 or later (580 for "
        "CUDA 13); in a container, pass --gpus all (Docker) or --nv (Apptainer)."
    )
