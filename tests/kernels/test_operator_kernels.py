"""The kernels that change populations, each on several blocks and strides, against NumPy."""

import numpy as np
import pytest

import gpusched as gs
from gpusched import operators as op
from gpusched.arrays import to_host
from gpusched.evaluator.self_check import trusted_gpu
from gpusched.operators.choosing import backend_for
from tests.emulator.driver import driver
from tests.reference import flow_shop, job_shop, population

ROWS = 19  # the emulated device has 8 warps


@pytest.fixture(params=["asan", "tsan"])
def cupy(request, emulate):
    return emulate(request.param)


def agree(cupy, kernel, operator, *arrays):
    """`operator(rng, *arrays)` gives the same on both, and leaves the generator the same."""
    answers = []
    for placed in (list(map(cupy.asarray, arrays)), arrays):
        rng = np.random.default_rng(1)
        rng.integers(9)  # half a draw is now being saved
        answer = operator(rng, *placed)
        answers.append([*map(to_host, answer if isinstance(answer, tuple) else [answer])])
        answers[-1].append(rng.integers(2**30, size=3))
    for found, wanted in zip(*answers, strict=True):
        assert found.dtype == wanted.dtype and np.array_equal(found, wanted)
    assert max(launch.blocks for launch in driver.launches if launch.kernel == kernel) == 2


def parents(shop, count=ROWS):
    """The later pairs are much alike."""
    first, second = population(shop, count), population(shop, count, 1)
    second[count // 2 :] = op.scramble_mutation(np.random.default_rng(0), first[count // 2 :])
    return first.astype(np.int32), second.astype(np.int32)


PERMUTATIONS = [parents(flow_shop(jobs, 1)) for jobs in (64, 70)]
SEQUENCES = parents(job_shop(36, 4))
KEYS = np.random.default_rng(0).normal(size=(2, 260, 70))


def test_draw_uniform(cupy):
    agree(cupy, "draw_uniform", lambda rng, x: op.random_keys(rng, (260, 71), like=x), KEYS[0])


@pytest.mark.parametrize(("kind", "length"), [(op.SCRAMBLE, 2), (op.SWAP, 2**32 // 4000 + 1)])
def test_draw_integers(cupy, kind, length):
    """The second length makes NumPy reject a draw now and then."""

    def moves(rng, rows):
        return op.random_moves(rng, kind, length, (301, 111), like=rows)

    agree(cupy, "draw_integers", moves, KEYS[0])
    assert (
        kind == op.SCRAMBLE or sum(each.kernel == "draw_integers" for each in driver.launches) > 9
    )


def test_uac(cupy):
    agree(cupy, "uac", op.uac_crossover, *KEYS)


def test_write_keys(cupy):
    keys = KEYS[0, :ROWS].copy()
    keys[1, 5], keys[2], keys[11, :2], keys[12, :2] = keys[1, 50], 0, 9, -9
    agree(cupy, "write_keys", lambda _, *both: op.keys_for(*both), PERMUTATIONS[1][0], keys)


def test_apply_moves(cupy):
    moves = np.random.default_rng(0).integers([op.SCRAMBLE + 2, 70, 70], size=(ROWS, 3))
    moves[:4] = (op.REASSIGN, 34, 99), (op.REASSIGN, 0, 0), (op.SWAP, 0, 69), (op.INSERT, 69, 0)
    agree(cupy, "apply_moves", lambda _, *both: op.apply_moves(*both), PERMUTATIONS[1][0], moves)


@pytest.mark.parametrize("move", [(-2, 0, 1), (0, -1, 1), (1, 3, 70), (op.REASSIGN, 35, 0)])
def test_apply_moves_refuses(emulate, move):
    with pytest.raises(gs.InputError, match="outside its row"):
        op.apply_moves(emulate().asarray(PERMUTATIONS[1][0]), [move])


@pytest.mark.parametrize("pair", [PERMUTATIONS[0], SEQUENCES], ids=["permutations", "repeats"])
@pytest.mark.parametrize("kernel", ["order_based", "pmx"])
def test_crossovers(cupy, kernel, pair):
    agree(cupy, kernel, getattr(op, f"{kernel}_crossover"), *pair)


@pytest.mark.parametrize("pair", PERMUTATIONS, ids=["whole warps", "70"])
def test_similar_blocks(cupy, pair):
    agree(cupy, "similar_blocks", op.sbox_crossover, *pair)


@pytest.mark.parametrize("pair", PERMUTATIONS, ids=["whole warps", "70"])
def test_common_subsequence(cupy, pair):
    agree(cupy, "common_subsequence", op.lcsx_crossover, *pair)


@pytest.mark.parametrize("job", [-1, 70, None])
def test_order_based_refuses(emulate, job):
    first, second = (rows.copy() for rows in PERMUTATIONS[1])
    second[17, second[17] == 0] = 1 if job is None else job
    with pytest.raises(gs.InputError, match="same jobs"):
        op.order_based(emulate().asarray(first), second, np.arange(70) == 0)


FEW = [rows[:8] for rows in PERMUTATIONS[1]]
ONE_WAVE = {
    "apply_moves": lambda _, first, __: op.inverse(first, 3, 60),
    "order_based": lambda _, *pair: op.order_based(*pair, np.arange(70) % 2),
    "pmx": lambda _, *pair: op.pmx(*pair, 3, 40),
    "similar_blocks": lambda _, *pair: op.sbox(*pair, 9),
    "common_subsequence": op.lcsx_crossover,
    "write_keys": lambda _, first, second: op.keys_for(first, second / 2),
}


@pytest.mark.parametrize("kernel", ONE_WAVE)
def test_offsets_past_32_bits(emulate, kernel):
    """As in test_kernels.py."""
    cupy = emulate()
    trusted_gpu(0)
    by_row = (
        "sequences moves moved first second kept children scratch cuts starts stops like ranks keys"
    )
    driver.far = kernel, 2**29, ["rows"], by_row.split()
    agree(cupy, kernel, ONE_WAVE[kernel], *FEW)


def test_pmx_where_half_of_each_child_is_repaired(cupy):
    first = np.tile(np.arange(64, dtype=np.int32), (2 * ROWS, 1))
    agree(cupy, "pmx", lambda _, *pair: op.pmx(*pair, 0, 32), first, first[:, ::-1].copy())


def test_similar_blocks_at_both_ends_of_a_row(cupy):
    """The first two places are a run. The last is none, whatever the next row begins with."""
    first, second = (np.tile(row, (ROWS, 1)) for row in ([0, 1, 2, 3, 4], [0, 1, 3, 2, 4]))
    kept = backend_for(cupy.asarray(first)).similar_blocks(
        *map(cupy.asarray, (first, second, np.zeros(ROWS, np.int32)))
    )
    assert kept.get().tolist() == [[True, True, False, False, False]] * ROWS
