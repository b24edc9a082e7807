"""Arrays of other libraries, such as PyTorch and JAX, through the DLPack protocol."""

import importlib
import sys
from typing import Any

import numpy as np

from gpusched.arrays import Array, aligned
from gpusched.errors import InputError

# DLPack's numbers for the kinds of memory
_ON_THE_HOST = (1, 3)  # plain and pinned
_ON_A_CUDA_GPU = (2, 13)  # plain and managed


def is_foreign(values: object) -> bool:
    """Whether it is an array, but neither NumPy's nor CuPy's."""
    if isinstance(values, np.ndarray) or not hasattr(values, "__dlpack_device__"):
        return False
    return not isinstance(values, getattr(sys.modules.get("cupy"), "ndarray", ()))


def adopted(values: Any) -> Any:
    """Another library's array as NumPy's or CuPy's, on the same memory. All else stays as it is."""
    if not is_foreign(values):
        return values
    try:
        memory, device = values.__dlpack_device__()
        if memory in _ON_THE_HOST:
            return np.from_dlpack(values)
        if memory not in _ON_A_CUDA_GPU:
            raise BufferError("it lies neither on the host nor on a CUDA GPU")
        cupy = importlib.import_module("cupy")
        with cupy.cuda.Device(device):
            return cupy.from_dlpack(values)
    except (BufferError, ImportError, RuntimeError, TypeError, ValueError) as error:
        raise InputError(
            f"this {type(values).__name__} cannot be read through DLPack: {error}"
        ) from error


def exportable(answer: Array) -> Array:
    """JAX takes an array on the host without a copy only if it starts on a cache line."""
    is_ready = not isinstance(answer, np.ndarray) or not answer.ctypes.data % 64
    return answer if is_ready else aligned(answer)
