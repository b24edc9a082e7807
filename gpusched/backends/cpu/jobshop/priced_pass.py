"""One thread's passes of the beam that `price_data` describes. Prices carry over between them."""

import math
from collections.abc import Generator

import numpy as np

from gpusched.arrays import Floats, Ints
from gpusched.backends.cpu.jobshop.priced_beam import CHILD, PROGRESS, Beam, grow
from gpusched.backends.cpu.jobshop.prices import Market, plan
from gpusched.backends.plant_data import WEIGHT, Plant
from gpusched.backends.price_data import MOST_CHILDREN, Outlook, node_work

_CELLS_IN_A_SLICE, _JOBS_IN_A_SLICE = 4_000_000, 300_000  # each about 10 ms
_AVERAGED = 0.3  # the last share of the rounds, whose mean prices guide the beam
_LAST_STEP = 0.1  # as a share of the first


class PricedPass:
    def __init__(self, plant: Plant) -> None:
        self._plant, self._rounds_done, self.moves_made, self.ended = plant, 0, 0, True
        self._times: Floats = np.zeros(1)
        self._prices = np.zeros((len(plant.machines), 1))

    def start(self, outlook: Outlook) -> None:
        self._course, self.ended = self._pass(outlook), False
        next(self._course)

    def walk(self, moves: int) -> None:
        """A move is a round of prices or a node."""
        self.moves_made = 0 if self.ended else self._course.send(moves)

    def _pass(self, outlook: Outlook) -> Generator[int, int, None]:
        plant, market, allowed = self._plant, self._market(outlook), (yield 0)
        usual = outlook.bucket * float(plant.jobs[:, WEIGHT].sum()) / len(plant.machines)
        mean, first, made = np.zeros_like(market.prices), int((1 - _AVERAGED) * outlook.rounds), 0
        for number in range(outlook.rounds):
            self._rounds_done += 1
            fading = 1 - (1 - _LAST_STEP) * number / outlook.rounds
            plan(plant, market, fading * outlook.step / math.sqrt(self._rounds_done), usual)
            if number >= first:
                mean += market.prices / (outlook.rounds - first)
            if (made := made + 1) >= min(allowed, _CELLS_IN_A_SLICE // market.to_pay.size):
                allowed, made = (yield made), 0
        self._prices, padded = mean / outlook.bucket, np.pad(mean, ((0, 0), (1, 1)), "edge")
        market.prices[:] = mean + outlook.blur * np.diff(padded, 2)
        plan(plant, market, 0.0, usual)
        beam, most = self._beam(outlook), max(1, _JOBS_IN_A_SLICE // node_work(plant))
        while True:
            made += grow(plant, market, beam, min(most, allowed - made))
            if beam.progress["level"] == len(beam.history):
                self.best_order, self.best_choices = self._traced(beam.history)
                self.ended = True
            allowed, made = (yield made), 0

    def _market(self, outlook: Outlook) -> Market:
        plant, times = self._plant, outlook.bucket * np.arange(outlook.buckets)
        prices = outlook.bucket * np.array(
            [np.interp(times, self._times, row) for row in self._prices]
        )
        self._times, to_pay = times, np.empty((len(plant.choices) + len(plant.jobs), len(times)))
        to_pay[len(plant.choices) :] = plant.jobs[:, WEIGHT, None] * _soft_hinge(
            times - outlook.dates[:, None], outlook.softness
        )
        spans = outlook.holding / outlook.bucket, outlook.lasting / outlook.bucket
        tables = prices, np.zeros_like(prices), np.zeros_like(prices), to_pay
        return Market(*tables, *spans, np.empty((2, len(times))), 1 / outlook.bucket)

    def _beam(self, outlook: Outlook) -> Beam:
        plant, width = self._plant, outlook.width
        jobs, machines, children = len(plant.jobs), len(plant.machines), MOST_CHILDREN * width
        return Beam(
            progress=np.array([(0, 1, 0, 0)], PROGRESS),
            jobs=np.empty((2, width, jobs, 2), np.int64),
            machines=np.empty((2, width, machines, 3), np.int64),
            marks=np.zeros((2, width), np.uint64),
            job_marks=np.random.default_rng(0).integers(2**64, size=jobs, dtype=np.uint64),
            history=np.empty((plant.offsets[-1], width, 2), np.uint32),
            children=np.empty(children + machines + jobs, CHILD),
            slots=np.empty(4 * children, np.int32),
            dues=np.empty(jobs),
            idle_until=np.empty(machines, np.int64),
            queues=np.empty(machines, np.int64),
            links=np.empty((len(plant.choices), 2), np.int64),
            reach=int(outlook.reach),
            early_setup=int(outlook.early_setup),
        )

    def _traced(self, history: Ints) -> tuple[Ints, Ints]:
        """The last level has one node, since all have done the same operations."""
        node, choices = 0, np.empty(len(history), dtype=np.int64)
        for level in reversed(range(len(history))):
            node, choices[level] = history[level, node].tolist()
        return np.searchsorted(self._plant.choice_offsets, choices, "right") - 1, np.sort(choices)


def _soft_hinge(lateness: Floats, softness: float) -> Floats:
    rounded = np.clip(lateness + softness, 0, 2 * softness) ** 2 / (4 * softness)
    return rounded + np.maximum(lateness - softness, 0)
