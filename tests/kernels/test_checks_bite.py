"""Faults put in on purpose, to show that the proofs can fail."""

import numpy as np
import pytest

import gpusched as gs
from gpusched.runtime.cuda.gpu import Gpu
from gpusched.runtime.cuda.source import Variant
from tests.emulator.host import KernelFault
from tests.kernels import test_kernels
from tests.kernels.test_large_launches import check_beam, check_jumps
from tests.reference import flow_shop, population

SHOP = flow_shop(40, 5)


def evaluate_with(monkeypatch, old, new):
    evaluator, source = gs.Evaluator(SHOP, "cuda"), Variant.source

    def edited(variant, kernel):
        assert old in source(variant, kernel)
        return source(variant, kernel).replace(old, new, 1)

    monkeypatch.setattr(Variant, "source", edited)
    evaluator.makespans(population(SHOP, 70), check=False)


@pytest.mark.parametrize(
    "barrier", ["__syncthreads();", "__syncwarp();\n  }\n}"], ids=["block", "warp"]
)
def test_a_dropped_barrier_is_a_race(emulate, monkeypatch, barrier):
    emulate("tsan")
    with pytest.raises(KernelFault, match="data race"):
        evaluate_with(monkeypatch, barrier, barrier.partition("()")[2])


def test_a_shifted_index_overflows(emulate, monkeypatch):
    emulate("asan")
    with pytest.raises(KernelFault, match="heap-buffer-overflow"):
        evaluate_with(monkeypatch, "start + lane();", "start + lane() + 1;")


@pytest.mark.parametrize(
    ("corrupt", "complaint"),
    [
        (lambda value: np.int64(value) if isinstance(value, np.int32) else value, "width"),
        (lambda value: value if isinstance(value, np.generic) else value.get(), "numpy.ndarray"),
    ],
)
def test_a_wrong_argument_is_refused(emulate, monkeypatch, corrupt, complaint):
    emulate()
    evaluator, argument = gs.Evaluator(SHOP, "cuda"), Gpu._argument
    monkeypatch.setattr(Gpu, "_argument", lambda *given: corrupt(argument(*given)))
    with pytest.raises((AssertionError, TypeError), match=complaint):
        evaluator.makespans(population(SHOP, 2))


def test_a_gpu_that_miscalculates_is_not_used(emulate, monkeypatch):
    emulate()
    source = Variant.source
    monkeypatch.setattr(
        Variant, "source", lambda *given: source(*given).replace("Time end = 0;", "Time end = 1;")
    )
    with pytest.raises(gs.BackendError, match="self-check"):
        gs.Evaluator(SHOP, "cuda")
    assert gs.Evaluator(SHOP).selection.cuda is None


def plant(monkeypatch, old, new):
    source = Variant.source
    monkeypatch.setattr(Variant, "source", lambda *given: source(*given).replace(old, new))


def test_a_misaligned_argument_is_reported(emulate, monkeypatch):
    """The table is read in packets of 16 bytes."""
    cupy = emulate()
    evaluator = gs.Evaluator(SHOP, "cuda")
    backend = evaluator.selection.default
    backend.pairs_fit = False
    backend._packed = cupy.asarray(np.append(np.uint32(0), backend._packed.get()))[1:]
    backend._table_bytes = 0
    backend._packed_variant = backend._packed_variant.replace(in_shared=False)
    with pytest.raises(KernelFault, match="misaligned address"):
        evaluator.makespans(population(SHOP, 70), check=False)


@pytest.mark.parametrize(
    ("old", "new"),
    [("%0, %0, %1", "%0, %1, %1"), ("word_larger(a + b, other)", "word_larger(a, other) + b")],
)
def test_a_fault_in_amperes_maximum_is_found(emulate, monkeypatch, old, new):
    plant(monkeypatch, old, new)
    with pytest.raises(pytest.fail.Exception, match=r"gave other answers|at a barrier"):
        test_kernels.test_pairs_on_ampere(emulate)


@pytest.mark.parametrize(
    ("old", "new"),
    [("times(Index count)", "times(unsigned count)"), ("times(thread_count())", "times(256)")],
)
def test_a_wrong_jump_ahead_is_found(emulate, monkeypatch, old, new):
    plant(monkeypatch, old, new)
    with pytest.raises(AssertionError, match="array_equal"):
        check_jumps(emulate(), monkeypatch, 2**29)


@pytest.mark.parametrize(
    ("old", "new"),
    [("Index node, int", "unsigned node, int"), ("const Index origin", "const short origin")],
)
def test_a_narrow_offset_in_the_beam_is_found(emulate, monkeypatch, old, new):
    plant(monkeypatch, old, new)
    with pytest.raises(KernelFault):
        check_beam(emulate(), monkeypatch)
