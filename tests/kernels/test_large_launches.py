"""What only a launch that fills a large device reaches: far jumps, and offsets past 32 bits."""

import numpy as np
import pytest

import gpusched as gs
from gpusched.algorithms.beam.bidirectional.arrays import FEWER_CHILDREN, open_beam
from gpusched.algorithms.beam.bidirectional.ranking import Ranking
from gpusched.evaluator.self_check import trusted_gpu
from gpusched.runtime.cuda.gpu import Gpu
from gpusched.runtime.cuda.source import Variant
from tests.emulator.driver import driver
from tests.reference import flow_shop

WARPS, THREADS = 8, 256


def drawn_after(skipped, count):
    rng = np.random.default_rng(5)
    rng.bit_generator.advance(skipped)
    return rng.random(count)


def check_jumps(cupy, monkeypatch, waves):
    """The last two blocks of a launch with `waves` times as many give NumPy's numbers."""
    gpu, state = trusted_gpu(0), np.random.default_rng(5).bit_generator.state["state"]
    words = np.array([*divmod(state["state"], 2**64), *divmod(state["inc"], 2**64)], np.uint64)
    numbers = cupy.empty(2 * THREADS, np.float64)
    source = Variant.source

    def side_by_side(variant, kernel):
        """A thread's second number would lie a whole launch further on."""
        place = "numbers[at / thread_count() * 256 + at % 256]"
        return source(variant, kernel).replace("numbers[at]", place)

    monkeypatch.setattr(Variant, "source", side_by_side)
    driver.far = "draw_uniform", waves - 1, ["count"], []
    gpu.launch(
        "draw_uniform", Variant(), THREADS, 0, generator=words, count=2 * THREADS, numbers=numbers
    )
    wanted = [drawn_after(stride * waves * THREADS - THREADS, THREADS) for stride in (1, 2)]
    assert np.array_equal(numbers.get(), np.concatenate(wanted))


@pytest.mark.parametrize("waves", [1, 3, 864, 2**20 - 1, 2**29 + 12345])
def test_pcg64_jumps_ahead_as_numpy_does(emulate, monkeypatch, waves):
    check_jumps(emulate(), monkeypatch, waves)


def check_beam(cupy, monkeypatch):
    """A full level of 8 nodes is played again as the last 8 of 2^28, whose states take 128 GB."""
    shop, skipped = flow_shop(5, 40), 2**25
    ranking, launch, seen = Ranking(shop), Gpu.launch, {}
    beam = open_beam(gs.Evaluator(shop, "cuda").selection.default, shop, 2, ranking.guide, WARPS)

    def advance(left):
        return beam.advance(ranking.level(shop.horizon, FEWER_CHILDREN, left), lambda: None, False)

    def recording(gpu, kernel, *size, **arguments):
        seen[kernel] = size, arguments
        launch(gpu, kernel, *size, **arguments)

    advance(5), advance(4)
    monkeypatch.setattr(Gpu, "launch", recording)
    assert advance(3) == (WARPS, True)

    def again(kernel, counts, inputs, outputs, **changed):
        size, arguments = seen[kernel]
        fresh = {name: cupy.empty(arguments[name].shape, arguments[name].dtype) for name in outputs}
        driver.far = kernel, skipped, counts, [*inputs, *outputs]
        launch(trusted_gpu(0), kernel, *size, **arguments | fresh | changed)
        for name in outputs:
            assert np.array_equal(fresh[name].get(), arguments[name].get()), name

    level = ["state", "used", "paid"]
    again("beam_expand", ["nodes"], level, ["guides", "sides"])
    codes = seen["beam_branch"][1]["codes"].get() + np.uint32(2 * shop.jobs * WARPS * skipped)
    far = {"codes": codes, "alive": np.array([2**32 - 1], np.uint32)}
    again("beam_branch", ["width"], [*level, "codes"], [f"new_{name}" for name in level], **far)


def test_the_beams_offsets_pass_32_bits(emulate, monkeypatch):
    check_beam(emulate(), monkeypatch)
