"""Plan a line for the least energy bill, under a tariff that follows the time of day."""

import numpy as np

import gpusched as gs

POWER = np.array([4, 30, 8, 55, 6])  # of each machine at work, in kW
HOURS = np.arange(3 * 24 * 60) // 60 % 24  # of each minute, from midnight on
PRICE = np.where((HOURS >= 7) & (HOURS < 19), 0.42, 0.11)  # of a kWh
PAID = np.append(0, PRICE.cumsum() / 60)  # for one kW, from midnight up to each minute


def energy(t: gs.Timetables) -> np.ndarray:
    """The bill of each row. With `asarray`, this runs on a GPU too."""
    paid = t.asarray(PAID)
    power = t.asarray(POWER)
    return (power[t.machines] * (paid[t.ends] - paid[t.starts])).sum(axis=1)


if __name__ == "__main__":
    shop = gs.load("ta001")  # 20 jobs on 5 machines, in minutes
    shortest = gs.solve(shop)
    cheapest = gs.solve(shop.variant(energy), max_schedules=200_000)
    for name, result in {"shortest": shortest, "cheapest": cheapest}.items():
        bill = energy(gs.Evaluator(shop).timetables([result.sequence]))[0]
        print(f"The {name} plan takes {result.makespan} minutes and costs {bill:.0f}.")
