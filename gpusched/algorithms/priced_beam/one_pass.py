"""One thread's passes of the beam. Prices carry over between them."""

import math
from collections.abc import Generator

import numpy as np

from gpusched.algorithms.priced_beam.levels import CHILD, PROGRESS, Levels, grow
from gpusched.algorithms.priced_beam.prices import Pricing, plan
from gpusched.algorithms.priced_beam.settings import MOST_CHILDREN, PassSettings, node_work
from gpusched.arrays import Floats, Ints
from gpusched.evaluator.cpu.jobshop.general import job_columns
from gpusched.evaluator.job_tables import WEIGHT, JobTables

# each about 10 ms
_CELLS_IN_A_SLICE = 4_000_000
_JOBS_IN_A_SLICE = 300_000
_AVERAGED = 0.3  # the last share of the rounds, whose mean prices guide the beam
_LAST_STEP = 0.1  # as a share of the first


class PricedPass:
    """A `ThreadSearch`. It has a solution only once it has ended."""

    best_order: Ints
    best_choices: Ints

    def __init__(self, tables: JobTables) -> None:
        self._tables = tables
        self._rounds_done = 0
        self.moves_made = 0
        self.ended = True
        self._times: Floats = np.zeros(1)
        self._prices = np.zeros((len(tables.machines), 1))

    def start(self, settings: PassSettings) -> None:
        """Begin the next pass."""
        self._steps = self._pass(settings)
        self.ended = False
        next(self._steps)

    def advance(self, moves: int) -> None:
        """A move is a round of prices or a node."""
        self.moves_made = 0 if self.ended else self._steps.send(moves)

    def _pass(self, settings: PassSettings) -> Generator[int, int, None]:
        tables = self._tables
        pricing = self._pricing(settings)
        allowed = yield 0
        usual = settings.bucket * float(tables.jobs[:, WEIGHT].sum()) / len(tables.machines)
        mean = np.zeros_like(pricing.prices)
        first = int((1 - _AVERAGED) * settings.rounds)
        made = 0
        for number in range(settings.rounds):
            self._rounds_done += 1
            fading = 1 - (1 - _LAST_STEP) * number / settings.rounds
            plan(tables, pricing, fading * settings.step / math.sqrt(self._rounds_done), usual)
            if number >= first:
                mean += pricing.prices / (settings.rounds - first)
            made += 1
            if made >= min(allowed, _CELLS_IN_A_SLICE // pricing.to_pay.size):
                allowed = yield made
                made = 0
        self._prices = mean / settings.bucket
        pricing.prices[:] = mean
        plan(tables, pricing, 0.0, usual)
        beam = self._beam(settings)
        most = max(1, _JOBS_IN_A_SLICE // node_work(tables))
        while True:
            made += grow(tables, pricing, beam, min(most, allowed - made))
            if beam.progress["level"] == len(beam.history):
                self.best_order, self.best_choices = self._traced(beam.history)
                self.ended = True
            allowed = yield made
            made = 0

    def _pricing(self, settings: PassSettings) -> Pricing:
        tables = self._tables
        times = settings.bucket * np.arange(settings.buckets)
        prices = settings.bucket * np.array(
            [np.interp(times, self._times, row) for row in self._prices]
        )
        self._times = times
        to_pay = np.empty((len(tables.choices) + len(tables.jobs), len(times)))
        to_pay[len(tables.choices) :] = tables.jobs[:, WEIGHT, None] * _soft_hinge(
            times - settings.dates[:, None], settings.softness
        )
        spans = settings.holding / settings.bucket, settings.lasting / settings.bucket
        by_bucket = prices, np.zeros_like(prices), np.zeros_like(prices), to_pay
        return Pricing(*by_bucket, *spans, np.empty((2, len(times))), 1 / settings.bucket)

    def _beam(self, settings: PassSettings) -> Levels:
        tables = self._tables
        width = settings.width
        jobs = len(tables.jobs)
        machines = len(tables.machines)
        children = MOST_CHILDREN * width
        return Levels(
            progress=np.array([(0, 1, 0, 0)], PROGRESS),
            jobs=np.empty((2, width, jobs, job_columns(tables)), np.int64),
            machines=np.empty((2, width, machines, 3), np.int64),
            marks=np.zeros((2, width), np.uint64),
            job_marks=np.random.default_rng(0).integers(2**64, size=jobs, dtype=np.uint64),
            history=np.empty((tables.offsets[-1], width, 2), np.uint32),
            children=np.empty(children + machines + jobs, CHILD),
            slots=np.empty(4 * children, np.int32),
            dues=np.empty(jobs),
            idle_until=np.empty(machines, np.int64),
            queues=np.empty(machines, np.int64),
            links=np.empty((len(tables.choices), 2), np.int64),
            reach=int(settings.reach),
            early_setup=int(settings.early_setup),
        )

    def _traced(self, history: Ints) -> tuple[Ints, Ints]:
        """The last level has one node, since all have done the same operations."""
        node = 0
        choices = np.empty(len(history), dtype=np.int64)
        for level in reversed(range(len(history))):
            node, choices[level] = history[level, node].tolist()
        return np.searchsorted(self._tables.choice_offsets, choices, "right") - 1, np.sort(choices)


def _soft_hinge(lateness: Floats, softness: float) -> Floats:
    rounded = np.clip(lateness + softness, 0, 2 * softness) ** 2 / (4 * softness)
    return rounded + np.maximum(lateness - softness, 0)
