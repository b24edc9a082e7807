"""Every kernel compiles with the real NVRTC, from the source and options that CuPy is given."""

import numpy as np
import pytest

from gpusched.runtime.cuda.fast_paths import largest_in_a_pair
from gpusched.runtime.cuda.source import FOLDER, Variant, parameters
from tests.emulator import nvrtc

TIMES = (np.int32, np.int64)
GENES = [Variant(gene=np.dtype(f"{sign}{size}")) for sign in "iu" for size in (1, 2, 4, 8)]
PLAIN = [Variant(time=time) for time in TIMES]
LINKED = [each.replace(linked=True) for each in PLAIN]
FRONTS = [Variant(time=time, machines=count) for time in TIMES for count in (0, 5, 10, 20)]
FRONTS += [Variant(machines=count) for count in (1, 40, 60)]
PACKED = [each.replace(cell_bytes=1, in_shared=True) for each in FRONTS]
PACKED += [Variant(machines=20, cell_bytes=size) for size in (2, 4)]
PACKED += [Variant(time=np.int64, machines=count, cell_bytes=8) for count in (0, 20)]
PAIRS = [
    Variant(machines=count, cell_bytes=1, in_shared=True, pairs=True) for count in (2, 20, 40, 60)
]
PAIRS += [Variant(machines=20, cell_bytes=2, pairs=True)]
SOME_GENES = [GENES[0], GENES[2], GENES[-1]]
RULES = [
    {"flow": flow, "setups": on, "term": sums, "is_sum": sums}
    for flow in range(3)
    for on in (0, 1, 2)
    for sums in (0, 1)
]
GENERAL_FLOW_SHOPS = [Variant(machines=20, **rules) for rules in RULES]
GENERAL_FLOW_SHOPS += [
    Variant(time=np.int64, flow=1, setups=1, term=sums, is_sum=sums) for sums in (0, 1)
]
GENERAL_FLOW_SHOPS += [Variant(machines=20, flow=3)]
WITH_FACTORIES = [
    Variant(machines=20, flow=flow, setups=flow == 1, factories=True, whole_rows=True, **cost)
    for flow in (1, 3)
    for cost in ({}, {"term": 1, "is_sum": 1})
]
VARIANTS = {
    "apply_moves": SOME_GENES,
    "beam_branch": PLAIN,
    "beam_expand": PLAIN + [each.replace(in_shared=True) for each in PLAIN],
    "beam_keep": PLAIN[:1],
    "beam_tally": PLAIN[:1],
    "beam_trace": PLAIN[:1],
    "common_subsequence": SOME_GENES,
    "draw_integers": PLAIN[:1],
    "draw_uniform": PLAIN[:1],
    "order_based": SOME_GENES,
    "pmx": SOME_GENES,
    "similar_blocks": SOME_GENES,
    "uac": PLAIN[:1],
    "write_keys": SOME_GENES,
    "best_insertion": FRONTS + GENES,
    "flow_descend": PACKED,
    "flow_makespans": PACKED + PAIRS + GENES,
    "flow_wavefront": PLAIN + GENES,
    "dive": PLAIN + [each.replace(in_shared=True) for each in PLAIN],
    "greedy": FRONTS + PAIRS[:4] + [Variant(machines=20, pairs=True)],
    "job_descend": [*PLAIN, Variant(narrow=True)],
    "job_makespans": [*PLAIN, *GENES, Variant(narrow=True)],
    "greedy_general": GENERAL_FLOW_SHOPS,
    "flow_general_costs": GENERAL_FLOW_SHOPS + WITH_FACTORIES + GENES[:2],
    "flow_general_descend": GENERAL_FLOW_SHOPS + WITH_FACTORIES,
    "flow_general_insertion": GENERAL_FLOW_SHOPS + WITH_FACTORIES + GENES[:2],
    "flow_timetables": [
        each.replace(field=at % 3) for at, each in enumerate(GENERAL_FLOW_SHOPS[::2])
    ]
    + [WITH_FACTORIES[2].replace(field=field) for field in range(4)],
    "open_costs": PLAIN + GENES[:2] + [Variant(field=field) for field in range(3)],
    "open_descend": PLAIN,
    "job_timetables": [each.replace(field=field) for each in PLAIN for field in range(3)] + LINKED,
    "mark_repeats": GENES,
    "anneal": PLAIN,
    "job_general_costs": PLAIN + GENES[:2] + LINKED,
    "job_general_descend": PLAIN + LINKED,
    "rank_keys": [Variant(key=np.float32), Variant(key=np.float64)],
}
# Which of a kernel's variants each takes. The oldest and the newest share them, to save time.
ARCHITECTURES = {"sm_70": np.s_[::2], "sm_80": np.s_[:], "sm_90": np.s_[:], "sm_120": np.s_[1::2]}


def test_no_kernel_is_left_out():
    assert sorted(path.stem for path in FOLDER.rglob("*.cu")) == sorted(VARIANTS)


@pytest.mark.slow
@pytest.mark.parametrize("architecture", ARCHITECTURES)
@pytest.mark.parametrize("kernel", VARIANTS)
def test_it_compiles_and_keeps_its_fronts_in_registers(kernel, architecture):
    nvrtc.require()
    for variant in VARIANTS[kernel][ARCHITECTURES[architecture]] or VARIANTS[kernel]:
        compiled = nvrtc.compile_source(variant.source(kernel), variant.options(), architecture)
        declared = [
            (p.dtype.kind == "f", p.dtype.itemsize) if not p.is_array else (False, 8)
            for p in parameters(kernel, variant)
        ]
        assert compiled.parameters == declared
        print(kernel, variant, compiled.number(r"Used (\d+) registers"), "registers")
        for kind in ("spill stores", "spill loads", "stack frame"):
            assert compiled.number(rf"(\d+) bytes {kind}") == 0, (variant, compiled.log)


def test_the_half_precision_maximum_orders_what_pairs_may_hold():
    """Ampere's pairs use it. It must keep subnormal numbers, although CuPy asks to flush them."""
    nvrtc.require()
    ptx = nvrtc.compile_source(PAIRS[1].source("flow_makespans"), PAIRS[1].options(), "sm_80").ptx
    assert "max.f16x2" in ptx and ".ftz" not in ptx
    values = np.arange(largest_in_a_pair(86) + 2, dtype=np.uint16).view(np.float16)
    assert (np.diff(values[:-1]) > 0).all() and np.isinf(values[-1])
