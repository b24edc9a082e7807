"""The prices that `price_data` describes. Time is in buckets here, and tables are interpolated."""

from typing import NamedTuple

import numpy as np

from gpusched.backends.cpu.simd.jit import Array, helper, kernel
from gpusched.backends.plant_data import RELEASE, Plant

_MEMORY = 0.7  # of a machine's overbooking from round to round
_MOST_OVERBOOKED = 3.0


class Market(NamedTuple):
    prices: Array  # [machine, bucket]
    overbooked: Array  # [machine, bucket]
    worth: Array  # [machine, bucket]: of all its time from then on
    # [choice, bucket]: what its job still pays if it is ready then. Then a row for each job's end.
    to_pay: Array
    holding: Array  # [choice]
    lasting: Array
    least: Array  # scratch, [2, bucket]
    per_tick: float  # buckets


@helper
def at(table: Array, row: int, time: float) -> float:
    """Past the last bucket, the last slope goes on."""
    bucket = min(int(time), table.shape[1] - 2)
    low, high = (
        table[np.uint64(row), np.uint64(bucket)],
        table[np.uint64(row), np.uint64(bucket + 1)],
    )
    return low + (time - bucket) * (high - low)


@kernel
def plan(plant: Plant, market: Market, step: float, usual: float) -> None:
    """Let every job plan, and change the prices by `step`; by more where they are above `usual`."""
    prices, overbooked, worth = market.prices, market.overbooked, market.worth
    for machine in range(len(prices)):
        worth[machine, -1] = 0
        for bucket in range(prices.shape[1] - 2, -1, -1):
            worth[machine, bucket] = worth[machine, bucket + 1] + prices[machine, bucket]
            overbooked[machine, bucket] = _MEMORY * overbooked[machine, bucket] - (1 - _MEMORY)
    for job in range(len(plant.jobs)):
        _backward(plant, market, job)
        _book(plant, market, job)
    for machine in range(len(prices)):
        for bucket in range(prices.shape[1] - 1):
            price, excess = prices[machine, bucket], overbooked[machine, bucket]
            change = step * (usual + price) * min(excess, _MOST_OVERBOOKED)
            prices[machine, bucket] = max(0.0, price + change)


@helper
def _backward(plant: Plant, market: Market, job: int) -> None:
    later, buckets = market.to_pay[len(plant.choices) + job], market.to_pay.shape[1]
    for operation in range(plant.offsets[job + 1] - 1, plant.offsets[job] - 1, -1):
        least = market.least[operation & 1]
        for bucket in range(buckets):
            least[bucket] = np.inf
        for choice in range(plant.choice_offsets[operation], plant.choice_offsets[operation + 1]):
            own, worth = market.to_pay[choice], market.worth[plant.choices[choice, 0]]
            for bucket in range(buckets):
                own[bucket] = worth[bucket]
            _add_shifted(own, worth, market.holding[choice], -1.0)
            _add_shifted(own, later, market.lasting[choice], 1.0)
            lowest = np.inf
            for bucket in range(buckets - 1, -1, -1):  # the job may wait
                value = own[np.uint64(bucket)]
                own[np.uint64(bucket)] = lowest = value if value < lowest else lowest
            for bucket in range(buckets):
                least[bucket] = own[bucket] if own[bucket] < least[bucket] else least[bucket]
        later = least


@helper
def _add_shifted(target: Array, table: Array, shift: float, sign: float) -> None:
    whole, last = int(shift), len(table) - 1
    near, far = sign * (1 - shift + whole), sign * (shift - whole)
    lows, highs = table[whole:last], table[whole + 1 :]
    for bucket in range(len(lows)):
        target[bucket] += near * lows[bucket] + far * highs[bucket]
    for bucket in range(len(lows), len(table)):
        target[bucket] += sign * (
            table[last] + (bucket + shift - last) * (table[last] - table[last - 1])
        )


@helper
def _book(plant: Plant, market: Market, job: int) -> None:
    time, to_pay = plant.jobs[job, RELEASE] * market.per_tick, market.to_pay
    last = to_pay.shape[1] - 1
    for operation in range(plant.offsets[job], plant.offsets[job + 1]):
        if time >= last:
            return
        best = plant.choice_offsets[operation]
        for choice in range(best + 1, plant.choice_offsets[operation + 1]):
            best = choice if at(to_pay, choice, time) < at(to_pay, best, time) else best
        bucket = int(time)
        while bucket < last and to_pay[best, bucket] == to_pay[best, bucket + 1]:
            bucket += 1
        time = max(time, bucket) if bucket < last else time  # where nothing costs, it goes at once
        first, end = int(time), time + market.holding[best]
        for bucket in range(first, min(int(end) + 1, last)):
            used = min(end, bucket + 1) - max(time, bucket)
            market.overbooked[plant.choices[best, 0], bucket] += (1 - _MEMORY) * used
        time += market.lasting[best]
