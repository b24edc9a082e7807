"""This checkout beside an earlier one: sequences, speed and quality. Run nothing beside it.

    python experiments/speed/against_release.py [--commit COMMIT] [PART ...]

The parts are sequences, speed, rules, papers, makespans, quality, threads, job_shops, reading,
first_runs, costs and sums. The commit is release 0.1.0 unless one is given, but `rules`, `threads`
and the last three need a later one. Each side has a process of its own, and the two take turns.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
import timeit
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import mean, median
from typing import Any

import numpy as np

import gpusched as gs

RELEASE, ROOT = "d7aa08e", Path(__file__).parents[2]
Side = Callable[..., Any]


def sequence(instance: str, algorithm: str, seed: int) -> list[int]:
    shop = gs.load(instance)
    return gs.solve(shop, algorithm, max_iterations=6, seed=seed, threads=2).sequence


def makespans(instance: str, check: bool = True) -> float:
    shop = gs.load(instance)
    rows = np.random.default_rng(0).permuted(
        np.tile(shop.genes.astype(np.int32), (4096, 1)), axis=1
    )
    call = partial(gs.Evaluator(shop, "cpu", 1).makespans, rows, check)
    return min(timeit.repeat(call, number=1, repeat=5))


def costs(instance: str, objective: str) -> float:
    shop = gs.load(instance)
    due = np.linspace(0.2, 0.9, shop.jobs) * shop.lower_bound
    shop = gs.FlowShop(shop.ticks.reshape(shop.jobs, -1), objective=objective, due=due.astype(int))
    rows = np.random.default_rng(0).permuted(
        np.tile(shop.genes.astype(np.int32), (4096, 1)), axis=1
    )
    return min(timeit.repeat(partial(gs.Evaluator(shop, "cpu", 1).costs, rows), number=1, repeat=9))


def first_run(*words: str) -> float:
    """Of the command, with an empty cache."""
    with tempfile.TemporaryDirectory() as cache:
        command = [sys.executable, "-m", "gpusched", "solve", *words]
        began = time.perf_counter()
        own = os.environ | {"NUMBA_CACHE_DIR": cache}
        subprocess.run(command, env=own, cwd=cache, capture_output=True, check=True)
        return time.perf_counter() - began


def search(instance: str, algorithm: str, evaluations: int) -> float:
    return gs.solve(gs.load(instance), algorithm, max_evaluations=evaluations, threads=1).seconds


def search_with_rules(title: str, algorithm: str, evaluations: int) -> float:
    """On a generated shop of `same_sequences.py`."""
    sys.path.append(str(ROOT / "experiments/quality"))
    from same_sequences import flow_shops, job_shops

    shop = dict([*flow_shops(), *job_shops()])[title]
    return gs.solve(shop, algorithm, max_evaluations=evaluations, threads=1).seconds


def paper(instance: str, algorithm: str, iterations: int) -> float:
    """Seconds for each evaluation, since a corrected algorithm may take another way."""
    result = gs.solve(gs.load(instance), algorithm, max_iterations=iterations, threads=1)
    return result.seconds / result.evaluations


def loading(path: str) -> float:
    began = time.perf_counter()
    gs.load(path)
    return time.perf_counter() - began


def gap(instance: str, seed: int) -> float | None:
    shop = gs.load(instance)
    return gs.solve(shop, time_limit=shop.operations / 200, seed=seed, threads=1).gap


def cost_of_table(times: list[list[int]], due: list[int], objective: str, seconds: float) -> float:
    shop = gs.FlowShop(times, objective=objective, due=due)
    return gs.solve(shop, time_limit=seconds, threads=1).cost


def on_threads(instance: str, algorithm: str, threads: int, seed: int) -> tuple[float, float]:
    """Evaluations a second and the gap, in 2 s. For `exact`, the first is proofs a second."""
    limit = 600 if algorithm == "exact" else 2
    result = gs.solve(gs.load(instance), algorithm, time_limit=limit, seed=seed, threads=threads)
    work = 1 if algorithm == "exact" else result.evaluations
    return work / result.seconds, result.gap or 0.0


def job_shop(instance: str, seconds: float, seed: int) -> float:
    """Its makespan. A file of the large shops is named by its place in the data folder."""
    path = Path(os.environ["GPUSCHED_DATA"], f"{instance}.txt")
    shop = gs.load(path if path.exists() else instance)
    return gs.solve(shop, time_limit=seconds, seed=seed, threads=2).makespan


def speedup(release: Side, ours: Side, call: tuple[Any, ...], turns: int) -> float:
    """The median over pairs of neighbouring timings, which a noisy moment hits alike."""
    return median(release(*call) / ours(*call) for _ in range(turns))


def compare_sequences(release: Side, ours: Side) -> None:
    known = json.loads((ROOT / "tests/samples/0.1.0/algorithms.json").read_text())
    instances = {"flowshop": ("ta021", "ta051"), "jobshop": ("ta01", "ta11")}
    runs = [
        (instance, each["name"], seed)
        for each in known
        for seed, instance in enumerate(instances[each["problem"]])
    ]
    differing = [run for run in runs if release("sequence", *run) != ours("sequence", *run)]
    print(f"{len(runs) - len(differing)} of {len(runs)} runs give the same sequence.", *differing)


def compare_speed(release: Side, ours: Side) -> None:
    work = [
        ("makespans", "ta41"),
        ("search", "ta081", "ig", 1_000_000),
        ("search", "ta081", "beam", 500_000),
        ("search", "ta081", "hiega", 100_000),
        ("search", "ta081", "ga-ig", 20_000),
        ("search", "ta41", "tabu", 50_000),
        ("search", "ta41", "mxlsga", 200_000),
    ]
    for call in work:
        ratio = speedup(release, ours, call, 9)
        print(f"{' '.join(map(str, call)):<32}{ratio:6.2f}× the release's speed")


def compare_rules(release: Side, ours: Side) -> None:
    work = [
        ("120x6 flow time", "ig", 1_000_000),
        ("40x12 tardiness", "ig", 2_000_000),
        ("40x12 blocking", "ig", 400_000),
        ("120x6 setups", "beam", 300_000),
        ("40x12 everything", "hiega", 200_000),
        ("20x15 classic", "auto", 100_000),
        ("20x15 flexible", "auto", 30_000),
        ("20x15 flow time", "auto", 100_000),
        ("20x15 everything", "auto", 50_000),
        ("20x15 everything", "mxlsga", 30_000),
    ]
    for call in work:
        ratio = speedup(release, ours, ("search_with_rules", *call), 9)
        print(f"{call[1]:<8}{call[0]:<20}{ratio:6.2f}× the release's speed", flush=True)


def compare_papers(release: Side, ours: Side) -> None:
    """At the papers' own settings, on instances of their middle size."""
    on_reeves = "hiega iega ga ega oega sca ssa gndo hgndo higndo ihgndo hwoa hsca hssa heo hmpa"
    work = [("rec19", name, 60) for name in [*on_reeves.split(), "htsa", "hga"]]
    work += [("ta051", name, 60) for name in ("hwa", "woa", "ga-ig", "ga-plain", "iga")]
    for call in [*work, ("la16", "mxlsga", 5), ("la31", "mxlsga", 2)]:
        ratio = speedup(release, ours, ("paper", *call), 9)
        print(f"{call[1]:<10}{call[0]:<8}{ratio:6.2f}× the release's speed", flush=True)


def compare_makespans(release: Side, ours: Side) -> None:
    for name in ("ta001", "ta011", "ta021", "ta061", "ta071", "ta081", "ta111"):
        shop, ratios = gs.load(name), []
        for call in (("makespans", name, check) for check in (True, False)):
            ratios.append(f"{speedup(release, ours, call, 25):.2f}×")
        print(f"makespans at {shop.jobs}×{shop.machines}: {' checked, '.join(ratios)} unchecked")


def compare_quality(release: Side, ours: Side) -> None:
    runs = [(name, 1) for name in ("ta051", "ta053", "ta055", "ta057", "ta081", "ta085")]
    before, now = map(mean, zip(*((release("gap", *run), ours("gap", *run)) for run in runs)))
    print(f"Mean gap of auto at n·m·5 ms: the release {before:.2f}%, this checkout {now:.2f}%")


def compare_threads(release: Side, ours: Side) -> None:
    """The release on two threads, and this checkout on 2, 8 and 32. The machine has two cores."""
    sides = [(release, 2), (ours, 2), (ours, 8), (ours, 32)]
    works = {
        "auto": ["ta051", "ta053", "ta057", "ta081", "ta085", "ta087", "ta101", "ta102"],
        "beam": ["ta081", "ta102"],
        "ig": ["ta051", "ta081"],
        "exact": ["ta022", "ta025"],
        "tabu": ["ta21", "ta41"],
    }
    print("Speed against the release, and mean gap: the release; 2, 8 and 32 threads")
    for algorithm, names in works.items():
        runs = [
            [each("on_threads", name, algorithm, count, 1) for each, count in sides]
            for name in names
        ]
        speeds, gaps = np.transpose(runs)
        ratios = np.median(speeds / speeds[0], axis=1)
        cells = [f"{ratio:.2f}× {gap:5.2f}%" for ratio, gap in zip(ratios, gaps.mean(axis=1))]
        print(f"{algorithm:<8}", *cells, sep="   ", flush=True)


def compare_job_shops(release: Side, ours: Side) -> None:
    """The best known value of tai_100_100_1 is OptalCP's, from ScheduleOpt/benchmarks."""
    sets: list[tuple[float, dict[str, Any]]] = [
        (10, dict.fromkeys(["dmu/dmu41", "dmu/dmu51", "dmu/dmu61", "dmu/dmu71"])),
        (5, dict.fromkeys(["ta11", "ta21", "ta31", "ta41", "ta51", "ta62", "ta71"])),
        (60, {"large/tai_100_100_1": 76926}),
    ]
    for seconds, bests in sets:
        gaps = []
        for name, best in bests.items():
            best = best or gs.best_known(gs.load(name.rpartition("/")[2]))
            found = [each("job_shop", name, seconds, 1) for each in (release, ours)]
            gaps.append([100 * (makespan / best - 1) for makespan in found])
            print(f"{name:<22}best known {best:g}, the release {found[0]}, now {found[1]}")
        before, now = np.mean(gaps, axis=0)
        print(f"Mean gap in {seconds} s: the release {before:.2f}%, now {now:.2f}%", flush=True)


def compare_reading(release: Side, ours: Side) -> None:
    """A million operations."""
    rng = np.random.default_rng(0)
    times = rng.integers(1, 100, (10_000, 100)).tolist()
    routes = rng.permuted(np.tile(np.arange(100), (10_000, 1)), axis=1).tolist()
    tables = {
        "long": ["Job,Step,Machine,Duration"]
        + [
            f"J{job},{step},M{routes[job][step]},{times[job][step]}"
            for job, step in np.ndindex(10_000, 100)
        ],
        "wide": [",".join(["Job", *(f"M{machine}" for machine in range(100))])]
        + [",".join(map(str, [f"J{job}", *row])) for job, row in enumerate(times)],
    }
    for layout, lines in tables.items():
        with tempfile.TemporaryDirectory() as folder:
            (path := Path(folder, "shop.csv")).write_text("\n".join(lines))
            call = "loading", str(path)
            before, now = np.min([(release(*call), ours(*call)) for _ in range(2)], axis=0)
        print(f"A {layout} table: the release {before:.1f} s, this checkout {now:.1f} s")


def compare_first_runs(release: Side, ours: Side) -> None:
    for words in (
        [str(ROOT.resolve() / "examples/bakery.csv")],
        ["ta052", "--time-limit", "0.5"],
        ["mk06", "--objective", "flowtime", "--time-limit", "0.5"],
    ):
        before, now = (each("first_run", *words) for each in (release, ours))
        print(f"{Path(words[0]).name:12} {before:5.1f} s, now {now:5.1f} s: {now / before:.2f}")


def compare_costs(release: Side, ours: Side) -> None:
    for objective in ("makespan", "flowtime", "tardiness"):
        for instance in ("ta081", "ta111"):
            ratio = speedup(release, ours, ("costs", instance, objective), 15)
            print(f"{objective:10} {instance} {ratio:.2f}×")


def compare_sums(release: Side, ours: Side) -> None:
    print("At n·m·5 ms, in percent above the release with as long, and with four times as long")
    for objective, due in [
        ("flowtime", (0.4, 0.6)),
        ("tardiness", (0.6, 0.2)),
        ("tardiness", (0.6, 1.0)),
        ("tardiness", (0.4, 0.2)),
        ("tardiness", (0.4, 0.6)),
    ]:
        excess = []
        for jobs, machines in (50, 20), (75, 10), (100, 10):
            shop: Any = gs.generate("flowshop", jobs, machines, seed=jobs, due=due)
            call = "cost_of_table", shop.table.tolist(), shop.due.tolist(), objective
            seconds = jobs * machines / 200
            before = np.array([release(*call, seconds), release(*call, 4 * seconds)])
            excess.append(100 * (ours(*call, seconds) / before - 1))
        print(f"{objective:10} due={due}", np.mean(excess, axis=0).round(2))


def side(folder: str | Path) -> Side:
    """Calls this file's functions in a process that imports gpusched from `folder`."""
    process: Any = subprocess.Popen(
        [sys.executable, __file__, "serve"],
        env=os.environ | {"PYTHONPATH": str(folder)},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    )
    assert Path(process.stdout.readline().strip()).is_relative_to(folder)

    def call(*words: Any) -> Any:
        print(json.dumps(words), file=process.stdin, flush=True)
        return json.loads(process.stdout.readline())

    return call


PARTS = {
    "sequences": compare_sequences,
    "speed": compare_speed,
    "rules": compare_rules,
    "papers": compare_papers,
    "makespans": compare_makespans,
    "quality": compare_quality,
    "threads": compare_threads,
    "job_shops": compare_job_shops,
    "reading": compare_reading,
    "first_runs": compare_first_runs,
    "costs": compare_costs,
    "sums": compare_sums,
}
NEED_A_LATER_RELEASE = ("rules", "threads", "first_runs", "costs", "sums")
ON_ONE_CORE = (makespans, costs, search, search_with_rules, paper)
CALLS: dict[str, Side] = {
    each.__name__: each
    for each in (
        *ON_ONE_CORE,
        sequence,
        loading,
        gap,
        cost_of_table,
        on_threads,
        job_shop,
        first_run,
    )
}


def serve() -> None:
    """Answer the calls of `side`."""
    print(gs.__file__, flush=True)
    cores = os.sched_getaffinity(0)
    for name, *arguments in map(json.loads, sys.stdin):
        # A virtual machine's cores differ in speed, so both sides are timed on the same one.
        os.sched_setaffinity(0, {min(cores)} if CALLS[name] in ON_ONE_CORE else cores)
        print(json.dumps(CALLS[name](*arguments)), flush=True)


def main(commit: str, parts: list[str]) -> None:
    """With no parts, all that release 0.1.0 can do."""
    with tempfile.TemporaryDirectory() as unpacked:
        archive = subprocess.check_output(
            ["git", "archive", commit, "gpusched", "kernels"], cwd=ROOT
        )
        subprocess.run(["tar", "-x", "-C", unpacked], input=archive, check=True)
        sides = side(unpacked), side(ROOT.resolve())
        for part in parts or [name for name in PARTS if name not in NEED_A_LATER_RELEASE]:
            PARTS[part](*sides)


if sys.argv[1:] == ["serve"]:
    serve()
elif __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART")
    parser.add_argument("--commit", default=RELEASE)
    main(**vars(parser.parse_args()))
