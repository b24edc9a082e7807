"""The primitives against plain code, as ratios measured in this run. Run nothing beside it.

python experiments/speed/primitives.py
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numba
import numpy as np

import gpusched as gs
from gpusched.arrays import Ints
from gpusched.operators import INSERT, INVERSE, SWAP, random_moves
from gpusched.runtime.hardware import best_seconds, describe_hardware, visible_gpus

RNG = np.random.default_rng(0)
Contenders = dict[str, Callable[[], Any]]


def numpy_flow(times: Ints, rows: Ints) -> Ints:
    columns = np.ascontiguousarray(times.T)
    front = np.zeros((len(columns), len(rows)), dtype=times.dtype)
    for jobs in rows.T:
        step = columns[:, jobs]
        front[0] += step[0]
        for machine in range(1, len(front)):
            np.maximum(front[machine], front[machine - 1], out=front[machine])
            front[machine] += step[machine]
    return front[-1]


def numpy_job(routes: Ints, rows: Ints) -> Ints:
    everyone, (jobs, machines, _) = np.arange(len(rows)), routes.shape
    steps, job_free = np.zeros((2, len(rows), jobs), dtype=np.int64)
    machine_free = np.zeros((len(rows), machines), dtype=np.int64)
    for job in rows.T:
        machine, time = routes[job, steps[everyone, job]].T
        end = np.maximum(job_free[everyone, job], machine_free[everyone, machine]) + time
        job_free[everyone, job] = machine_free[everyone, machine] = end
        steps[everyone, job] += 1
    return job_free.max(axis=1)


@numba.njit
def loop_flow(times: Ints, row: Ints, state: Ints) -> int:
    state[:] = end = 0
    for job in row:
        end = 0
        for machine in range(times.shape[1]):
            state[0, machine] = end = max(end, state[0, machine]) + times[job, machine]
    return end


@numba.njit
def loop_job(routes: Ints, row: Ints, state: Ints) -> int:
    state[:] = 0
    for job in row:
        machine, time = routes[job, state[0, job], 0], routes[job, state[0, job], 1]
        state[1, job] = state[2, machine] = max(state[1, job], state[2, machine]) + time
        state[0, job] += 1
    return int(state[1].max())


@numba.njit
def loop_makespans(decode: Any, table: Ints, rows: Ints) -> Ints:
    state = np.zeros((3, max(table.shape[0], table.shape[1])), dtype=np.int64)
    return np.array([decode(table, row, state) for row in rows])


@numba.njit
def loop_descend(decode: Any, table: Ints, rows: Ints, moves: Ints) -> Ints:
    rows, state = rows.copy(), np.zeros((3, max(table.shape[0], table.shape[1])), dtype=np.int64)
    for number, row in enumerate(rows):
        best = decode(table, row, state)
        for kind, source, target in moves[number]:
            make_move(row, kind, source, target)
            makespan = decode(table, row, state)
            if makespan <= best:
                best = makespan
            else:
                make_move(row, kind, target, source)
    return rows


@numba.njit
def make_move(row: Ints, kind: int, source: int, target: int) -> None:
    step = 1 if source < target else -1
    if kind == INSERT:
        for at in range(source, target, step):
            row[at], row[at + step] = row[at + step], row[at]
    else:
        for at in range(1 if kind == SWAP else (abs(target - source) + 1) // 2):
            left, right = source + at * step, target - at * step
            row[left], row[right] = row[right], row[left]


def race(title: str, cells: int, contenders: Contenders) -> None:
    """The first is the baseline. All take turns, so that a noisy moment hits each alike."""
    answers = [
        np.asarray(a.get() if hasattr(a, "get") else a)
        for a in (run() for run in contenders.values())
    ]
    assert all(np.array_equal(answer, answers[0]) for answer in answers), "the answers differ"
    seconds = dict.fromkeys(contenders, np.inf)
    for _ in range(5):
        for name, run in contenders.items():
            cupy = __import__("cupy") if name.startswith("cuda") else None
            seconds[name] = min(seconds[name], best_seconds(run, 2, cupy))
    print(f"\n{title}")
    baseline = next(iter(seconds.values()))
    for name, taken in seconds.items():
        print(f"  {name:<28}{baseline / taken:7.1f}×{cells / taken / 1e9:9.2f} G cells/s")


def population(shop: gs.Shop, rows: int) -> Ints:
    return RNG.permuted(np.tile(shop.genes.astype(np.int32), (rows, 1)), axis=1)


def plain(shop: gs.Shop) -> tuple[Any, Any, Ints]:
    if isinstance(shop, gs.JobShop):
        return numpy_job, loop_job, np.array(shop.routes, dtype=np.int32)
    return numpy_flow, loop_flow, shop.ticks.reshape(shop.jobs, -1).astype(np.int32)


def makespans(title: str, shop: gs.Shop, count: int) -> None:
    rows, (with_numpy, decode, table) = population(shop, count), plain(shop)
    one, two = (gs.Evaluator(shop, "cpu", threads).makespans for threads in (1, 2))
    contenders: Contenders = {
        "plain NumPy": partial(with_numpy, table, rows),
        "plain Numba loop": partial(loop_makespans, decode, table, rows),
        "cpu, checked": partial(one, rows),
        "cpu": partial(one, rows, check=False),
        "cpu, two threads": partial(two, rows, check=False),
    }
    if count > 10_000:
        contenders = dict(list(contenders.items())[3:])
    if visible_gpus():
        gpu = gs.Evaluator(shop, "cuda")
        contenders["cuda, with transfers"] = partial(gpu.makespans, rows, check=False)
        contenders["cuda, on the device"] = partial(
            gpu.makespans, gpu.selection.default.upload(rows), check=False
        )
    race(f"{count} makespans, {title}", count * shop.operations, contenders)


def descend(title: str, shop: gs.Shop, kinds: list[int], rows: int, tries: int) -> None:
    start, (_, decode, table) = population(shop, rows), plain(shop)
    moves = random_moves(RNG, INSERT, len(shop.genes), (rows, tries))
    moves[:, :, 0] = RNG.choice(kinds, size=(rows, tries))
    evaluator = gs.Evaluator(shop, "cpu", 1)
    contenders: Contenders = {
        "plain Numba loop": partial(loop_descend, decode, table, start, moves),
        "cpu": lambda: evaluator.descend(start, moves)[0],
    }
    race(
        f"descend, {rows} rows × {tries} moves, {title}", rows * tries * shop.operations, contenders
    )


if __name__ == "__main__":
    print(describe_hardware(bool(visible_gpus())))
    medium, large, job_shop = gs.load("ta081"), gs.load("ta111"), gs.load("ta41")
    in_seconds = gs.FlowShop(RNG.integers(60, 6000, (500, 20)))
    makespans("flow shop 100×20", medium, 4096)
    makespans("flow shop 500×20", large, 4096)
    makespans("flow shop 500×20, times up to 6000", in_seconds, 4096)
    makespans("flow shop 500×20", large, 100_000)
    makespans("job shop 30×20", job_shop, 4096)
    descend("flow shop 100×20", medium, [INSERT], 1, 20_000)
    descend("flow shop 100×20", medium, [SWAP, INSERT, INVERSE], 64, 500)
    descend("job shop 30×20", job_shop, [SWAP, INSERT, INVERSE], 1, 20_000)
    descend("job shop 30×20", job_shop, [SWAP, INSERT, INVERSE], 64, 1200)
