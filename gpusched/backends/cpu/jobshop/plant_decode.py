"""Decoding a plant's solutions, and the descent on them."""

from typing import NamedTuple

import numpy as np

from gpusched.backends.cpu.moves import copy, write_move
from gpusched.backends.cpu.simd.jit import Array, helper, kernel
from gpusched.backends.plant_data import (
    FAMILY,
    FIRST_SETUP,
    FIRST_WINDOW,
    RELEASE,
    SINCE,
    WEIGHT,
    Plant,
)
from gpusched.backends.protocol import INVALID, REASSIGN
from gpusched.problems.choices import CANNOT

FREE, UPCOMING = range(2)  # the columns of Decoder.jobs
WINDOW, SET_UP_FOR = range(1, 3)  # with FREE, those of Decoder.machines


class Decoder(NamedTuple):
    """Scratch."""

    jobs: Array  # [job, 2]
    machines: Array  # [machine, 3]
    chosen: Array  # [operation]: its row in Plant.choices


@helper
def work(windows: Array, at: int, ready: int, ticks: int) -> tuple[int, int]:
    """When the work ends, and the first window from `at` on that has not opened by then."""
    while windows[np.uint64(at), 0] <= ready:
        ready, at = max(ready, windows[np.uint64(at), 1]), at + 1
    end = ready + ticks
    while windows[np.uint64(at), 0] < end:
        end, at = end + windows[np.uint64(at), 1] - windows[np.uint64(at), 0], at + 1
    return end, at


@helper
def choice_of(plant: Plant, operation: int, machine: int) -> int:
    for choice in range(plant.choice_offsets[operation], plant.choice_offsets[operation + 1]):
        if plant.choices[np.uint64(choice), 0] == machine:
            return choice
    return CANNOT


@helper
def reset(plant: Plant, decoder: Decoder) -> None:
    for job in range(len(plant.jobs)):
        decoder.jobs[job, FREE] = plant.jobs[job, RELEASE]
        decoder.jobs[job, UPCOMING] = plant.offsets[job]
    for machine in range(len(plant.machines)):
        own = decoder.machines[machine]
        own[FREE], own[WINDOW] = 0, plant.machines[machine, FIRST_WINDOW]
        own[SET_UP_FOR] = plant.setups.shape[1]


@helper
def setup_for(plant: Plant, decoder: Decoder, job: int, machine: int) -> int:
    before = plant.machines[machine, FIRST_SETUP] + decoder.machines[machine, SET_UP_FOR]
    return plant.setups[np.uint64(before), np.uint64(plant.jobs[job, FAMILY])]


@helper
def end_if_next(plant: Plant, decoder: Decoder, job: int, choice: int) -> tuple[int, int]:
    """The `work` of the job's upcoming operation, if it were that machine's next."""
    machine, ticks = np.uint64(plant.choices[choice, 0]), plant.choices[choice, 1]
    own, setup = decoder.machines[machine], setup_for(plant, decoder, job, machine)
    ready, at = work(plant.windows, own[WINDOW], own[FREE], setup)
    return work(plant.windows, at, max(ready, decoder.jobs[job, FREE]), ticks)


@helper
def push(plant: Plant, decoder: Decoder, job: int, choice: int) -> None:
    own = decoder.machines[np.uint64(plant.choices[choice, 0])]
    own[FREE], own[WINDOW] = end_if_next(plant, decoder, job, choice)
    own[SET_UP_FOR], decoder.jobs[job, FREE] = plant.jobs[job, FAMILY], own[FREE]
    decoder.jobs[job, UPCOMING] += 1


@helper
def cost_of(plant: Plant, decoder: Decoder) -> int:
    total = makespan = 0
    for job in range(len(plant.jobs)):
        makespan = max(makespan, decoder.jobs[job, FREE])
        total += plant.jobs[job, WEIGHT] * max(0, decoder.jobs[job, FREE] - plant.jobs[job, SINCE])
    return total if plant.sums else makespan


@kernel
def plant_costs(plant: Plant, rows: Array, decoder: Decoder, costs: Array) -> None:
    for row in range(len(rows)):
        is_able = _choose(plant, rows[row], decoder.chosen)
        costs[row] = _decode(plant, rows[row], decoder) if is_able else INVALID


@kernel
def plant_descend(
    plant: Plant, rows: Array, moves: Array, trial: Array, decoder: Decoder, costs: Array
) -> None:
    for row in range(len(rows)):
        solution, chosen = rows[row], decoder.chosen
        copy(solution, trial)
        _choose(plant, solution, chosen)
        for number in range(moves.shape[1]):
            move = moves[row, number]
            kind, source, target = move[0], move[1], move[2]
            low, high, choice = min(source, target), max(source, target), chosen[source]
            if kind == REASSIGN:
                low = high = len(chosen) + source
                trial[low], chosen[source] = target, choice_of(plant, source, target)
            else:
                write_move(solution, trial, kind, source, target)
            cost = _decode(plant, trial, decoder)
            if cost <= costs[row]:
                costs[row] = cost
                copy(trial[low : high + 1], solution[low:])
            else:
                chosen[source] = choice
                copy(solution[low : high + 1], trial[low:])


@helper
def _choose(plant: Plant, solution: Array, chosen: Array) -> bool:
    """Whether every operation has a machine that can do it."""
    for operation in range(len(chosen)):
        chosen[operation] = operation
    for operation in range(len(solution) - len(chosen)):
        chosen[operation] = choice_of(plant, operation, solution[len(chosen) + operation])
        if chosen[operation] == CANNOT:
            return False
    return True


@helper
def _decode(plant: Plant, solution: Array, decoder: Decoder) -> int:
    reset(plant, decoder)
    for position in range(len(decoder.chosen)):
        job = np.uint64(solution[position])
        if job >= len(plant.jobs) or decoder.jobs[job, UPCOMING] == plant.offsets[1:][job]:
            return INVALID
        push(plant, decoder, job, np.uint64(decoder.chosen[np.uint64(decoder.jobs[job, UPCOMING])]))
    return cost_of(plant, decoder)
