"""Which GPUs a user has asked for."""

from collections.abc import Iterable
from typing import Literal, TypeAlias

import numpy as np

from gpusched.errors import InputError, whole_number
from gpusched.runtime.cuda.probe import import_cupy

# One GPU's number, several, or all that are visible. None is CuPy's current one.
Devices: TypeAlias = int | Iterable[int] | Literal["all"] | None


def checked_devices(device: object) -> Devices:
    """With several as a list, if they could be the GPUs of some machine."""
    if isinstance(device, str):
        if device != "all":
            raise InputError(f"device must be a number, a list of them or 'all', not {device!r}")
        return "all"
    if not isinstance(device, Iterable) or (isinstance(device, np.ndarray) and not device.ndim):
        return whole_number("device", device)
    numbers = [whole_number("each device", each) for each in device]
    if not numbers:
        raise InputError("device lists no GPU. To use none, pass backend='cpu'.")
    if len(set(numbers)) < len(numbers):
        raise InputError(f"device lists a GPU twice: {numbers}")
    return numbers


def device_numbers(device: Devices) -> list[int | None]:
    """Of checked ones. For "all", raises `BackendError` if there is none."""
    if isinstance(device, str):
        return list(range(import_cupy(0).cuda.runtime.getDeviceCount()))
    return list(device) if isinstance(device, Iterable) else [device]
