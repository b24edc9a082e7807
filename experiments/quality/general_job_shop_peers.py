"""The default solver on job shops with rules, beside CP-SAT if that is there. 2 threads, 10 s.

    python experiments/quality/general_job_shop_peers.py [flexible] [tardiness] [generated] [large]

Needs `gpusched fetch flexible` and `gpusched fetch orlib`. Run nothing beside it.
"""

import resource
import sys
from importlib.util import find_spec
from pathlib import Path
from statistics import mean

import gpusched as gs

sys.path.append(str(Path(__file__).parents[1] / "tuning"))
import job_shops

FLEXIBLE = """mk02 mk06 mk07 mk10 mk15 01a 07a 09a 13a 18a seti5xyz hurink_edata/la38
    hurink_rdata/la27 hurink_vdata/la29 behnke16 behnke56"""
GENERATED = (("a", 15, 6), ("b", 30, 8), ("c", 60, 10), ("d", 150, 12))


def shops(kind: str) -> dict[str, gs.Shop]:
    if kind == "flexible":
        return {name: gs.load(name) for name in FLEXIBLE.split()}
    if kind == "tardiness":
        names = ("la16", "la21", "la26", "la31", "la36")
        return {name: job_shops.with_due_dates(gs.load(name).routes) for name in names}
    return {size[0]: job_shops.plant(*size) for size in GENERATED}


def compare(kind: str) -> None:
    gaps = []
    for name, shop in shops(kind).items():
        ours, theirs = gs.solve(shop, time_limit=10, threads=2, seed=1), "not installed"
        if find_spec("ortools"):
            peer = gs.solve(shop, "cpsat:cpsat", time_limit=10, threads=2)
            theirs = str(peer.cost) if peer.evaluations else "none"
        print(f"| {name} | {ours.best_known or ''} | {ours.cost} | {theirs} |", flush=True)
        gaps += [] if ours.gap is None else [ours.gap]
    print(f"{kind}: mean gap {mean(gaps):.2f}%" if gaps else kind)


def large() -> None:
    for objective in ("tardiness", "makespan"):
        result = gs.solve(job_shops.year_of_shifts().variant(objective), time_limit=10, threads=2)
        megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        print(f"{result.shop}: {result.schedule.summary}, from {result.trace[0].cost} at first")
        print(f"bound {result.lower_bound}, {result.seconds:.2f} s, at most {megabytes:.0f} MB")


if __name__ == "__main__":
    for part in sys.argv[1:] or ("large", "flexible", "tardiness", "generated"):
        large() if part == "large" else compare(part)
