"""Random keys. NumPy sorts plain integers with SIMD, many times faster than it sorts indices. So
each key becomes an integer with its job in the lowest bits, and is sorted as that.

Shapes: all arrays are [row, job]. `bits` is the keys, as the integers with the same bits.
"""

import numpy as np

from gpusched.arrays import Array
from gpusched.operators.host import TIE_SPREAD
from gpusched.runtime.simd.jit import helper, kernel

_SIZE = 2**63 - 1
_INFINITY = 0x7FF << 52


@kernel
def tag(bits: Array, tagged: Array) -> None:
    mask = _mask(bits.shape[1])
    for row in range(len(bits)):
        for job in range(bits.shape[1]):
            tagged[row, job] = _descending(bits[row, job]) & ~mask | job


@kernel
def untag(bits: Array, tagged: Array, sequences: Array) -> None:
    """Keys that differ only in the bits that were lost are put in order here."""
    mask = _mask(bits.shape[1])
    for row in range(len(bits)):
        own = tagged[row]
        sequence = sequences[row]
        closest = _SIZE
        for place in range(len(own)):
            sequence[place] = own[place] & mask
        for place in range(len(own) - 1):
            closest = min(closest, (own[place] ^ own[place + 1]) & _SIZE)
        if closest <= mask:
            _insertion_sort(bits[row], sequence)


@kernel
def deal(sequences: Array, ascending: Array, keys: Array) -> int:
    """See `OperatorBackend.write_keys`. Returns 1 at a job that is out of range, and else 0."""
    jobs = keys.shape[1]
    for row in range(len(keys)):
        values = ascending[row]
        is_tied = False
        for place in range(jobs - 1):
            is_tied |= values[place] == values[place + 1]
        spread = 0.0
        if is_tied:
            spread = TIE_SPREAD * (1 + max(values[jobs - 1], -values[0]))
        for place in range(jobs):
            job = sequences[row, place]
            if job < 0 or job >= jobs:
                return 1
            keys[row, job] = values[np.uint64(jobs - 1 - place)] - spread * place
    return 0


@helper
def _descending(bits: int) -> int:
    """Rises as the key falls. Both zeros are alike, and what is not a number comes last."""
    size = bits & _SIZE
    if size > _INFINITY:
        return _SIZE
    return size if bits < 0 else -size


@helper
def _mask(jobs: int) -> int:
    mask = 0
    while mask < jobs - 1:
        mask = 2 * mask + 1
    return mask


@helper
def _insertion_sort(bits: Array, sequence: Array) -> None:
    for place in range(1, len(sequence)):
        job = sequence[place]
        at = place
        while at and _descending(bits[sequence[at - 1]]) > _descending(bits[job]):
            sequence[at] = sequence[at - 1]
            at -= 1
        sequence[at] = job
