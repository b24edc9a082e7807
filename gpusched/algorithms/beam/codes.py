"""A child's *code* says which node it comes from, and which job it adds on which side.

Its *key* is its rank and its code in one integer, so that one sort finds the best children.
"""

import numpy as np

from gpusched.arrays import Floats, Ints
from gpusched.evaluator.flow_tables import order_of_sides

NO_CUTOFF = np.iinfo(np.int64).max


def child_keys(guides: Floats, codes: Ints) -> Ints:
    """Integers that sort by guide, then by code: (parent * jobs + job) * 2 + side."""
    bits = guides.view(np.int32).astype(np.int64)
    return np.where(bits < 0, bits ^ 0x7FFFFFFF, bits) << 32 | codes


def codes_of(keys: Ints) -> Ints:
    """The lower half of each key."""
    return keys & 0xFFFFFFFF


def decode(codes: Ints, jobs: int) -> tuple[Ints, Ints, Ints]:
    """(parent, job, side) of each code."""
    return codes // (2 * jobs), codes // 2 % jobs, codes % 2


def order_along(path: Ints) -> Ints:
    """The order that the codes from the root to a leaf have built."""
    _, jobs, sides = decode(path, len(path))
    return order_of_sides(jobs, sides)
