"""Generated job shops with the rules of real plants, and of the kinds that the field studies."""

import random
from itertools import accumulate, pairwise
from typing import Any

import gpusched as gs

Routes = list[list[dict[int, int]]]


def plant(name: str, jobs: int, centres: int, families: int = 6) -> gs.JobShop:
    """Work centres of one to three unequal machines, family setups, and weighted due dates."""
    rng = random.Random(f"plant {name}")
    borders = [0, *accumulate(rng.choice([1, 1, 2, 2, 3]) for _ in range(centres))]
    groups = [range(*pair) for pair in pairwise(borders)]
    percent = [10 * rng.choice([10, 10, 12, 15]) for _ in range(borders[-1])]

    def operation(group: range) -> dict[int, int]:
        size = rng.randint(5, 60) * len(group)
        return {machine: size * percent[machine] // 100 for machine in group}

    routes = [
        list(map(operation, rng.sample(groups, rng.randint(3, min(8, centres)))))
        for _ in range(jobs)
    ]
    totals = _totals(routes)
    span = 1.5 * sum(totals) / borders[-1]
    release = [rng.choice([0, rng.randint(0, int(span / 3))]) for _ in routes]
    kinds = range(families)
    rules: dict[str, Any] = {
        "due": [sum(pair) + rng.randint(0, int(0.75 * span)) for pair in zip(release, totals)],
        "weights": [rng.choice([1, 2, 2, 2, 4]) for _ in routes],
        "families": [rng.randrange(families) for _ in routes],
        "setups": [[0 if a == b else rng.randint(15, 30) for b in kinds] for a in kinds],
    }
    return gs.JobShop(routes, name=name, objective="tardiness", release=release, **rules)


def year_of_shifts() -> gs.JobShop:
    """2000 jobs of 10 operations and 50 families, in minutes, with two shifts on weekdays."""
    rng, day, machines = random.Random(0), 24 * 60, 20
    routes = [
        [
            {centre: size, centre + 10: size * 6 // 5}
            for centre, size in zip(rng.sample(range(10), 10), rng.choices(range(30, 300), k=10))
        ]
        for _ in range(2000)
    ]
    rest = [(day * at + (16 * 60 if at % 7 < 5 else 0), day * (at + 1)) for at in range(365)]
    release = [rng.randrange(240 * day) for _ in routes]
    return gs.JobShop(
        routes,
        objective="tardiness",
        release=release,
        due=[date + rng.randrange(7 * day, 45 * day) for date in release],
        weights=[rng.choice([1, 2, 4]) for _ in routes],
        families=[rng.randrange(50) for _ in routes],
        setups=[[rng.randint(10, 60) * (a != b) for b in range(50)] for a in range(50)],
        downtime=dict.fromkeys(range(machines), rest),
    )


def with_due_dates(routes: Any) -> gs.JobShop:
    """Singer and Pinedo's: due after 1.3 times the job's work; a fifth weigh 4, and a fifth 1."""
    totals, jobs = _totals([[dict([pair]) for pair in route] for route in routes]), len(routes)
    weights = [4 if 5 * job < jobs else 2 if 5 * job < 4 * jobs else 1 for job in range(jobs)]
    due = [13 * total // 10 for total in totals]
    return gs.JobShop(routes, objective="tardiness", due=due, weights=weights)


def random_routes(rng: random.Random, jobs: int, machines: int) -> list[list[tuple[int, int]]]:
    orders = (rng.sample(range(machines), machines) for _ in range(jobs))
    return [[(machine, rng.randint(5, 99)) for machine in order] for order in orders]


def flexible(
    rng: random.Random, size: tuple[int, int, int], share: float, spread: float, longest: int = 99
) -> gs.JobShop:
    """`size` is jobs, steps and machines. A machine can do that `share` of the operations.

    With a `spread` of 0 it takes as long as the others, and with 1 its time is unrelated.
    """
    jobs, steps, machines = size

    def operation() -> dict[int, int]:
        able = [each for each in range(machines) if rng.random() < share]
        common = (1 - spread) * rng.uniform(longest / 8, longest)
        return {
            machine: round(common + spread * rng.uniform(longest / 4, longest))
            for machine in able or [rng.randrange(machines)]
        }

    return gs.JobShop([[operation() for _ in range(steps)] for _ in range(jobs)])


def staged(rng: random.Random, jobs: int, machines: int) -> gs.JobShop:
    """Five steps: four machines for the first, four for the last, and the rest between."""
    stages = [range(4), *[range(4, machines - 4)] * 3, range(machines - 4, machines)]

    def operation(stage: range) -> dict[int, int]:
        able = rng.sample(stage, rng.randint(4, len(stage)))
        return {machine: rng.randint(10, 30) for machine in able}

    return gs.JobShop([list(map(operation, stages)) for _ in range(jobs)])


def _totals(routes: Routes) -> list[int]:
    return [sum(min(operation.values()) for operation in route) for route in routes]


def main(evaluations: int = 1_000_000) -> None:
    """Prints what `auto` reaches on each kind. Run it before and after a change of `fitted.py`."""
    rng = random.Random(0)
    shops = {
        "a plant with setups": plant("tuning", 50, 4),
        "weighted tardiness": with_due_dates(gs.JobShop(random_routes(rng, 20, 10)).routes),
        "few choices, equal times": flexible(rng, (20, 10, 10), 0.2, 0),
        "many choices, unrelated times": flexible(rng, (20, 10, 10), 0.5, 1),
        "three stages": staged(rng, 50, 20),
    }
    for kind, shop in shops.items():
        print(f"{kind:<32}{gs.solve(shop, max_evaluations=evaluations, threads=1).cost}")


if __name__ == "__main__":
    main()
