"""The prices on machine time. Time is in buckets here, and tables are interpolated."""

from typing import NamedTuple

import numpy as np

from gpusched.arrays import Array
from gpusched.evaluator.job_tables import RELEASE, JobTables
from gpusched.runtime.simd.jit import helper, kernel

_MEMORY = 0.7  # of a machine's overbooking from round to round
_MOST_OVERBOOKED = 3.0


class Pricing(NamedTuple):
    """The prices, and what each job would pay at them."""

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
    low = table[np.uint64(row), np.uint64(bucket)]
    high = table[np.uint64(row), np.uint64(bucket + 1)]
    return low + (time - bucket) * (high - low)


@kernel
def plan(tables: JobTables, pricing: Pricing, step: float, usual: float) -> None:
    """Let every job plan, and change the prices by `step`; by more where they are above `usual`."""
    prices = pricing.prices
    overbooked = pricing.overbooked
    worth = pricing.worth
    for machine in range(len(prices)):
        worth[machine, -1] = 0
        for bucket in range(prices.shape[1] - 2, -1, -1):
            worth[machine, bucket] = worth[machine, bucket + 1] + prices[machine, bucket]
            overbooked[machine, bucket] = _MEMORY * overbooked[machine, bucket] - (1 - _MEMORY)
    for job in range(len(tables.jobs)):
        _backward(tables, pricing, job)
        _book(tables, pricing, job)
    for machine in range(len(prices)):
        for bucket in range(prices.shape[1] - 1):
            price = prices[machine, bucket]
            excess = overbooked[machine, bucket]
            change = step * (usual + price) * min(excess, _MOST_OVERBOOKED)
            prices[machine, bucket] = max(0.0, price + change)


@helper
def _backward(tables: JobTables, pricing: Pricing, job: int) -> None:
    later = pricing.to_pay[len(tables.choices) + job]
    buckets = pricing.to_pay.shape[1]
    for operation in range(tables.offsets[job + 1] - 1, tables.offsets[job] - 1, -1):
        least = pricing.least[operation & 1]
        for bucket in range(buckets):
            least[bucket] = np.inf
        for choice in range(tables.choice_offsets[operation], tables.choice_offsets[operation + 1]):
            own = pricing.to_pay[choice]
            worth = pricing.worth[tables.choices[choice, 0]]
            for bucket in range(buckets):
                own[bucket] = worth[bucket]
            _add_shifted(own, worth, pricing.holding[choice], -1.0)
            _add_shifted(own, later, pricing.lasting[choice], 1.0)
            lowest = np.inf
            for bucket in range(buckets - 1, -1, -1):  # the job may wait
                value = own[np.uint64(bucket)]
                lowest = value if value < lowest else lowest
                own[np.uint64(bucket)] = lowest
            for bucket in range(buckets):
                least[bucket] = own[bucket] if own[bucket] < least[bucket] else least[bucket]
        later = least


@helper
def _add_shifted(target: Array, table: Array, shift: float, sign: float) -> None:
    whole = int(shift)
    last = len(table) - 1
    near = sign * (1 - shift + whole)
    far = sign * (shift - whole)
    lows = table[whole:last]
    highs = table[whole + 1 :]
    for bucket in range(len(lows)):
        target[bucket] += near * lows[bucket] + far * highs[bucket]
    for bucket in range(len(lows), len(table)):
        target[bucket] += sign * (
            table[last] + (bucket + shift - last) * (table[last] - table[last - 1])
        )


@helper
def _book(tables: JobTables, pricing: Pricing, job: int) -> None:
    time = tables.jobs[job, RELEASE] * pricing.per_tick
    to_pay = pricing.to_pay
    last = to_pay.shape[1] - 1
    for operation in range(tables.offsets[job], tables.offsets[job + 1]):
        if time >= last:
            return
        best = tables.choice_offsets[operation]
        for choice in range(best + 1, tables.choice_offsets[operation + 1]):
            best = choice if at(to_pay, choice, time) < at(to_pay, best, time) else best
        bucket = int(time)
        while bucket < last and to_pay[best, bucket] == to_pay[best, bucket + 1]:
            bucket += 1
        time = max(time, bucket) if bucket < last else time  # where nothing costs, it goes at once
        first = int(time)
        end = time + pricing.holding[best]
        for bucket in range(first, min(int(end) + 1, last)):
            used = min(end, bucket + 1) - max(time, bucket)
            pricing.overbooked[tables.choices[best, 0], bucket] += (1 - _MEMORY) * used
        time += pricing.lasting[best]
