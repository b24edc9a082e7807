"""Taillard's instances from their seeds (European Journal of Operational Research 64, 1993)."""

import numpy as np

from gpusched.problems import FlowShop, JobShop

MODULUS = 2**31 - 1
_TIMES = (1, 99)


class _Lehmer:
    def __init__(self, seed: int) -> None:
        self._state = seed

    def between(self, low: int, high: int) -> int:
        self._state = self._state * 16807 % MODULUS
        return low + self._state * (high - low + 1) // MODULUS


def flow_shop(jobs: int, machines: int, time_seed: int, span: tuple[int, int] = _TIMES) -> FlowShop:
    times = _Lehmer(time_seed)
    return FlowShop(
        np.array([[times.between(*span) for _ in range(jobs)] for _ in range(machines)]).T
    )


def job_shop(
    jobs: int, machines: int, time_seed: int, machine_seed: int, span: tuple[int, int] = _TIMES
) -> JobShop:
    times = _Lehmer(time_seed)
    swaps = _Lehmer(machine_seed)
    routes = []
    for _ in range(jobs):
        route = list(range(machines))
        for step in range(machines):
            other = swaps.between(step, machines - 1)
            route[step], route[other] = route[other], route[step]
        routes.append([(machine, times.between(*span)) for machine in route])
    return JobShop(routes)


GENERATORS = {"flowshop": flow_shop, "jobshop": job_shop}
