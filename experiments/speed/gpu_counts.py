"""What can be known of the GPU code without a GPU. These are counts, and not timings.

    make gpu-counts

Instructions are counted in the disassembly of the compiled kernels. Launches, waits and bytes are
counted by the tests' mock driver under CuPy, while the kernels run on the emulator.
"""

import importlib
import json
import re
import subprocess
import sys
import tempfile
from importlib.metadata import files
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import gpusched as gs
from gpusched.runtime import LANES
from gpusched.runtime.cuda.source import Variant

sys.path.insert(0, str(Path(__file__).parents[2]))
nvrtc, mock, traffic = (
    importlib.import_module(f"tests.emulator.{name}") for name in ("nvrtc", "driver", "traffic")
)

MACHINES, WIDTH, POPULATION = 20, 4096, 16_384
ARCHITECTURES = ("sm_90", "sm_80")


class Loop(NamedTuple):
    """The instructions of an innermost loop, by their names."""

    names: list[str]

    def having(self, pattern: str) -> int:
        return sum(bool(re.match(pattern, name)) for name in self.names)

    @property
    def maxima(self) -> int:
        return self.having(r"V?IMNMX|VIADDMNMX|HMNMX2") + self.having("VIMNMX3")


def compiled(kernel: str, variant: Variant, architecture: str) -> Any:
    return nvrtc.compile_source(variant.source(kernel), variant.options(), architecture)


def loops(kernel: str, variant: Variant, architecture: str) -> list[Loop]:
    tool = next(each for each in files("nvidia-cuda-nvdisasm") or () if each.stem == "nvdisasm")
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "kernel.cubin")).write_bytes(
            compiled(kernel, variant, architecture).cubin
        )
        command = [str(tool.locate()), "-c", str(path)]
        text = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    names: list[str] = []
    labels, spans = {}, []
    for label, name, rest in re.findall(
        r"^(\.L_x_\d+):|^\s+/\*\w+\*/\s+(?:@\S+ )?(\S+)(.*);", text, re.M
    ):
        if label:
            labels[label] = len(names)
            continue
        names.append(name)
        if name == "BRA" and (goal := re.search(r"\.L_x_\d+", rest)) and goal[0] in labels:
            spans.append((labels[goal[0]], len(names)))
    return [
        Loop(names[start:stop])
        for start, stop in spans
        if not any(start <= other and end < stop for other, end in spans)
    ]


def makespans_per_cell(architecture: str, pairs: bool) -> float:
    """The loop that pushes the jobs, and the one that stages them in shared memory."""
    variant = Variant(machines=MACHINES, cell_bytes=1, in_shared=True, pairs=pairs)
    found = loops("flow_makespans", variant, architecture)
    push = max(found, key=lambda loop: loop.maxima * bool(loop.having("LDS")))
    stage = max(found, key=lambda loop: loop.having("STS$"))
    each = len(push.names) / round(push.maxima / MACHINES) + len(stage.names) / stage.having("STS")
    return each / (MACHINES * (1 + pairs))


def greedy_walk(architecture: str, pairs: bool) -> tuple[float, float]:
    """Instructions for a cell in the longer of the two walks, and its loads for each job passed."""
    words = MACHINES // (1 + pairs)
    found = loops("greedy", Variant(machines=MACHINES, pairs=pairs), architecture)
    walks = [loop for loop in found if loop.maxima >= 3 * words - 2 and loop.having("LDG.E.128")]
    return max(
        (len(loop.names) / passed / MACHINES, loop.having("LD") / passed)
        for loop in walks
        for passed in [round(loop.maxima / (3 * words))]
    )


def greedy_fill(architecture: str) -> float:
    """Instructions for a step of the wavefronts that fill the heads and tails."""
    found = loops("greedy", Variant(machines=MACHINES, pairs=True), architecture)
    fills = [loop for loop in found if loop.having("SHFL.UP")]
    return max(len(loop.names) / loop.having("SHFL.UP") for loop in fills)


def per_useful_cell(walk: float, fill: float, jobs: int) -> float:
    """For a cell of a gap that a lane tries, with the fills and the idle lanes counted in."""
    fill_steps = jobs + LANES + 2 * (MACHINES - 1)  # both sides, from a window on
    return walk / busy_share(jobs) + fill * fill_steps / ((jobs - 1) * MACHINES)


def spilled_bytes(architecture: str, machines: int) -> int:
    """The most in any kernel of the classic flow shop."""
    plain = Variant(machines=machines, cell_bytes=1, in_shared=True)
    kernels = ("flow_makespans", "greedy", "beam_expand", "best_insertion", "flow_descend")
    builds = [(name, plain) for name in kernels] + [
        (name, plain.replace(pairs=True)) for name in kernels[:2]
    ]
    return max(
        int(compiled(*each, architecture).number(r"(\d+) bytes spill stores")) for each in builds
    )


def emulated() -> dict[str, Any]:
    rng = np.random.default_rng(0)
    flow = gs.FlowShop(rng.integers(1, 100, (30, 5)))
    routes = gs.JobShop(
        [[(machine, rng.integers(1, 100)) for machine in rng.permutation(6)] for _ in range(6)]
    )
    mock.driver.reset(sanitizer=None)
    level = traffic.beam_level(gs.FlowShop(rng.integers(1, 100, (30, MACHINES))), WIDTH)
    runs = {"iega": flow, "woa": flow, "ga-plain": flow, "ga": routes}
    moved = {name: traffic.bytes_per_row(shop, name, POPULATION) for name, shop in runs.items()}
    return {
        "beam_level_launches": level["launches"],
        "beam_level_waits": level["waits"],
        "beam_level_blocks": level["blocks_wanted"],
        **{f"generation_bytes_per_row_{name}": round(count, 1) for name, count in moved.items()},
        "generation_bytes_per_row": round(max(moved.values()), 1),
    }


def disassembled(architecture: str) -> dict[str, Any]:
    per_cell, loads = greedy_walk(architecture, pairs=True)
    fill = greedy_fill(architecture)
    return {
        "makespans_per_cell": round(makespans_per_cell(architecture, pairs=True), 2),
        "makespans_per_cell_32_bits": round(makespans_per_cell(architecture, pairs=False), 2),
        "greedy_per_cell": round(per_cell, 2),
        "greedy_per_cell_32_bits": round(greedy_walk(architecture, pairs=False)[0], 2),
        "greedy_loads_per_job": loads,
        **{
            f"greedy_per_useful_cell_{jobs}_jobs": round(per_useful_cell(per_cell, fill, jobs), 1)
            for jobs in (50, 100, 500)
        },
        **{
            f"spilled_bytes_{count}_machines": spilled_bytes(architecture, count)
            for count in (40, 60)
        },
    }


def busy_share(jobs: int) -> float:
    """Of the lanes in greedy's two walks from a window: each has a gap for each other job."""
    return (jobs - 1) / (jobs - 2 + LANES)


if __name__ == "__main__":
    mock.driver.install()
    columns = {architecture: disassembled(architecture) for architecture in ARCHITECTURES}
    print(f"{f'Counts at {MACHINES} machines':<44}", *(f"{name:>8}" for name in columns))
    for name in columns["sm_90"]:
        print(f"{name:<44}", *(f"{column[name]:>8g}" for column in columns.values()), flush=True)
    others = {
        f"greedy_busy_lanes_{jobs}_jobs": round(busy_share(jobs), 2) for jobs in (50, 100, 500)
    }
    others |= emulated()
    for name, count in others.items():
        print(f"{name:<44} {count:>8g}")
    older = {f"{name}_sm_80": count for name, count in columns["sm_80"].items()}
    print(json.dumps(columns["sm_90"] | others | older))
