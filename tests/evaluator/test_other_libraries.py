"""Arrays of other libraries, through DLPack. JAX and PyTorch run in processes of their own."""

import importlib.util
import subprocess
import sys

import numpy as np
import pytest

import gpusched as gs
from tests.emulator.driver import driver
from tests.reference import flow_shop, makespan

SHOP = flow_shop(5, 3)
ROWS = [[0, 1, 2, 3, 4], [4, 2, 0, 1, 3]]
LIBRARIES = {
    "jax": """
import jax, jax.numpy as library
jax.config.update("jax_enable_x64", True)
address = lambda array: array.unsafe_buffer_pointer()
""",
    "torch": """
import torch as library
address = lambda array: array.data_ptr()
""",
}
PROGRAM = """
import numpy as np
import gpusched as gs
from gpusched.dlpack import adopted

shop = gs.FlowShop([[5, 6], [8, 4], [2, 7]])
evaluator = gs.Evaluator(shop)
rows = library.asarray([[0, 1, 2], [2, 0, 1]])
assert adopted(rows).ctypes.data == address(rows)
for _ in range(20):
    table = evaluator.timetables(rows)
    order = evaluator.rank_keys(library.asarray([[0.1, 0.9, 0.5]]))
    answers = [evaluator.costs(rows), table.job_ends, table.starts, table.machines, order]
    assert all(address(library.from_dlpack(each)) == each.ctypes.data for each in answers)
assert answers[0].tolist() == [24, 19] and order.tolist() == [[1, 2, 0]]
assert gs.operators.swap(rows, 0, 1).tolist() == [[1, 0, 2], [0, 2, 1]]

own = shop.variant(lambda t: library.from_dlpack(t.job_ends).sum(1))
assert gs.solve(own, initial=rows[0]).cost == 43
assert gs.solve(shop, lambda search: search.evaluate(rows).size and None).cost == 19
"""


@pytest.mark.parametrize("name", LIBRARIES)
def test_the_real_library_goes_in_and_out_with_no_copy(name):
    if not importlib.util.find_spec(name):
        pytest.skip(f"{name} is not installed")
    subprocess.run([sys.executable, "-c", LIBRARIES[name] + PROGRAM], check=True)


class OnlyDlpack:
    """Offers the protocol, and nothing else."""

    def __init__(self, array, memory=1):
        self._wrapped, self._memory = array, memory

    def __dlpack_device__(self):
        return self._memory, 0

    def __dlpack__(self, **keywords):
        return self._wrapped.__dlpack__(**keywords)


def test_the_protocol_alone_will_do():
    costs = gs.Evaluator(SHOP).costs(OnlyDlpack(np.asfortranarray(ROWS)))
    assert costs.tolist() == [makespan(SHOP, row) for row in ROWS]
    with pytest.raises(gs.InputError, match="neither on the host nor on a CUDA GPU"):
        gs.Evaluator(SHOP).costs(OnlyDlpack(np.array(ROWS), memory=10))


def test_on_the_device_nothing_crosses_the_bus(emulate):
    cupy = emulate()
    evaluator = gs.Evaluator(SHOP, "cuda")
    rows = OnlyDlpack(cupy.asarray(np.array(ROWS)), memory=2)
    before = driver.counts["bytes"]
    costs = evaluator.costs(rows)
    assert driver.counts["bytes"] - before < 8
    assert costs.get().tolist() == [makespan(SHOP, row) for row in ROWS]
