"""Hands the primitives of `OperatorBackend` to compiled loops over the rows."""

from collections.abc import Callable

import numpy as np

from gpusched.arrays import Bools, Floats, Ints, Rng
from gpusched.operators.cpu import crossovers, draws, formulas
from gpusched.operators.cpu import keys as key_kernels
from gpusched.operators.cpu.moves import move_rows
from gpusched.operators.host import HostOperators
from gpusched.operators.protocol import Operand, check_jobs, check_moves
from gpusched.runtime.simd.layout import native


class CpuOperators(HostOperators):
    def integers(self, rng: Rng, low: int, high: int, shape: tuple[int, ...]) -> Ints:
        return draws.integers(rng, low, high, shape)

    def compute(self, formula: Callable[..., Floats], *operands: Operand) -> Floats:
        answer = np.empty(np.shape(operands[0]))
        formulas.compiled(formula)(answer, *operands)
        return answer

    def rank_keys(self, keys: Floats) -> Ints:
        keys = native(keys, np.float64)
        tagged = np.empty(keys.shape, np.int64)
        sequences = np.empty(keys.shape, np.int32)
        bits = keys.view(np.int64)
        key_kernels.tag(bits, tagged)
        tagged.sort(axis=1)
        key_kernels.untag(bits, tagged, sequences)
        return sequences

    def write_keys(self, sequences: Ints, like: Floats) -> Floats:
        keys = np.zeros(like.shape)
        ascending = np.array(like, np.float64, order="C")
        ascending.sort()
        check_jobs(key_kernels.deal(native(sequences), ascending, keys))
        return keys

    def apply_moves(self, sequences: Ints, moves: Ints) -> Ints:
        rows = native(sequences.copy())
        trial = np.empty(rows.shape[1], rows.dtype)
        check_moves(move_rows(rows, native(moves, np.int32), trial))
        return rows.astype(sequences.dtype, copy=False)

    def order_based(self, first: Ints, second: Ints, kept: Bools) -> Ints:
        own, other = _parents(first, second)
        children = np.empty_like(own)
        listed = np.empty(own.shape[1] + 1, own.dtype)
        faults = crossovers.order_based(own, other, native(kept, np.bool_), listed, children)
        check_jobs(faults)
        return children.astype(first.dtype, copy=False)

    def similar_blocks(self, first: Ints, second: Ints, cuts: Ints) -> Bools:
        kept = np.zeros(first.shape, np.bool_)
        cuts = native(cuts, np.int32)
        check_jobs(crossovers.similar_blocks(*_parents(first, second), cuts, kept))
        return kept

    def common_subsequence(self, first: Ints, second: Ints) -> Bools:
        kept = np.zeros(first.shape, np.bool_)
        scratch = np.zeros((3, first.shape[1]), np.int32)
        check_jobs(crossovers.common_subsequence(*_parents(first, second), scratch, kept))
        return kept

    def pmx(self, first: Ints, second: Ints, starts: Ints, stops: Ints) -> Ints:
        own, other = _parents(first, second)
        children = np.empty_like(own)
        holes = np.empty(own.shape[1] + 1, np.int32)
        room = np.empty(int(own.max(initial=0)) + 1, np.int32)
        segments = native(starts, np.int32), native(stops, np.int32)
        check_jobs(crossovers.pmx(own, other, *segments, room, holes, children))
        return children.astype(first.dtype, copy=False)


BACKEND = CpuOperators()


def _parents(first: Ints, second: Ints) -> tuple[Ints, Ints]:
    """In one type, so that a kernel is compiled for two at most."""
    first = native(first)
    second = native(second)
    if first.dtype == second.dtype:
        return first, second
    return native(first, np.int64), native(second, np.int64)
