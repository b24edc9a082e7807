"""The default flow shop solver when every time is multiplied by 100, which needs 32-bit lanes.

python experiments/quality/larger_times.py results/larger-times
"""

import json
import sys
from collections import defaultdict
from pathlib import Path
from statistics import mean

import gpusched as gs

NAMES = [f"ta{first + step:03}" for first in (41, 51, 81, 101, 111) for step in range(0, 10, 2)]

if __name__ == "__main__":
    shops = {name: gs.load(name) for name in NAMES}
    scaled = [
        gs.FlowShop(100 * shop.ticks.reshape(shop.jobs, -1), name=name)
        for name, shop in shops.items()
    ]
    spec = {"instances": scaled, "algorithms": ["auto"], "ms_per_operation": 5, "seed": 1}
    gs.run_experiment(spec, sys.argv[1], progress=True)
    gaps = defaultdict(list)
    for run in map(json.loads, Path(sys.argv[1], "runs.jsonl").read_text().splitlines()):
        best_known = gs.best_known(shops[run["instance"]])
        for size in (f"{run['jobs']}×{run['machines']}", "all"):
            gaps[size].append(run["makespan"] / best_known - 100)
    for size, values in gaps.items():
        print(f"{size:<8}mean gap {mean(values):.3f}%")
