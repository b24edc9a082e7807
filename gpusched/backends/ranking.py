"""The LRV rule on the host, where NumPy's sort serves both host backends."""

import numpy as np

from gpusched.arrays import AnyArray, Ints


def largest_rank_value(keys: AnyArray) -> Ints:
    """Each row's jobs in descending order of their keys, ties by job number."""
    keys = np.asarray(keys)
    return np.argsort(-keys if keys.dtype.kind == "f" else ~keys, kind="stable").astype(np.int32)
