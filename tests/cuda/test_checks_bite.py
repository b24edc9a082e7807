"""Faults put in on purpose, to show that the proofs can fail."""

import numpy as np
import pytest

import gpusched as gs
from gpusched.backends.cuda.gpu import Gpu
from gpusched.backends.cuda.source import Variant
from tests.emulator.host import KernelFault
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
        (lambda value: value if isinstance(value, np.generic) else value.get(), "host ndarray"),
    ],
)
def test_a_wrong_argument_is_refused(emulate, monkeypatch, corrupt, complaint):
    emulate()
    evaluator, argument = gs.Evaluator(SHOP, "cuda"), Gpu._argument
    monkeypatch.setattr(Gpu, "_argument", lambda *given: corrupt(argument(*given)))
    with pytest.raises(AssertionError, match=complaint):
        evaluator.makespans(population(SHOP, 2))


def test_a_gpu_that_miscalculates_is_not_used(emulate, monkeypatch):
    emulate()
    source = Variant.source
    monkeypatch.setattr(
        Variant, "source", lambda *given: source(*given).replace("Time end = 0;", "Time end = 1;")
    )
    with pytest.raises(gs.BackendError, match="self-check"):
        gs.Evaluator(SHOP, "cuda")
    assert gs.Evaluator(SHOP).selection.gpu is None
