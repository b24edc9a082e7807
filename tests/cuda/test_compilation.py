"""Every kernel compiles with the real NVRTC, from the source and options that CuPy is given."""

import numpy as np
import pytest

from gpusched.backends.cuda.source import FOLDER, Variant, parameters
from tests.emulator import nvrtc

TIMES = (np.int32, np.int64)
GENES = [Variant(gene=np.dtype(f"{sign}{size}")) for sign in "iu" for size in (1, 2, 4, 8)]
PLAIN = [Variant(time=time) for time in TIMES]
FRONTS = [Variant(time=time, machines=count) for time in TIMES for count in (0, 5, 10, 20)]
FRONTS += [Variant(machines=1), Variant(machines=64)]
PACKED = [each._replace(cell_bytes=1, shared_table=True) for each in FRONTS]
PACKED += [Variant(machines=20, cell_bytes=size) for size in (2, 4)]
PACKED += [Variant(time=np.int64, machines=count, cell_bytes=8) for count in (0, 20)]
RULES = [
    {"flow": flow, "setups": on, "sums": sums}
    for flow in range(3)
    for on in (0, 1)
    for sums in (0, 1)
]
LINES = [Variant(machines=20, **rules) for rules in RULES]
LINES += [Variant(time=np.int64, flow=1, setups=1, sums=sums) for sums in (0, 1)]
VARIANTS = {
    "beam_branch": PLAIN,
    "beam_expand": FRONTS,
    "best_insertion": FRONTS + GENES,
    "flow_descend": PACKED,
    "flow_makespans": PACKED + GENES,
    "flow_wavefront": PLAIN + GENES,
    "greedy": FRONTS,
    "job_descend": PLAIN,
    "job_makespans": PLAIN + GENES,
    "line_chains": LINES,
    "line_costs": LINES + GENES[:2],
    "line_descend": LINES,
    "line_insertion": LINES + GENES[:2],
    "mark_repeats": GENES,
    "plant_anneal": PLAIN,
    "plant_costs": PLAIN + GENES[:2],
    "plant_descend": PLAIN,
    "rank_keys": [Variant(key=np.float32), Variant(key=np.float64)],
}


def test_no_kernel_is_left_out():
    assert sorted(path.stem for path in FOLDER.rglob("*.cu")) == sorted(VARIANTS)


@pytest.mark.slow
@pytest.mark.parametrize("architecture", ["sm_70", "sm_80", "sm_90", "sm_120"])
@pytest.mark.parametrize("kernel", VARIANTS)
def test_it_compiles_and_keeps_its_fronts_in_registers(kernel, architecture):
    nvrtc.require()
    for variant in VARIANTS[kernel]:
        compiled = nvrtc.compile_source(variant.source(kernel), variant.options(), architecture)
        declared = [
            (p.dtype.kind == "f", p.dtype.itemsize) if not p.is_array else (False, 8)
            for p in parameters(kernel, variant)
        ]
        assert compiled.parameters == declared
        print(kernel, variant, compiled.number(r"Used (\d+) registers"), "registers")
        if variant.machines <= 20:
            for kind in ("spill stores", "spill loads", "stack frame"):
                assert compiled.number(rf"(\d+) bytes {kind}") == 0, (variant, compiled.log)
