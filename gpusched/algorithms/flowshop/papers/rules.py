"""Update rules of continuous metaheuristics, in the notation of their papers."""

import math
from typing import Annotated, Literal

import numpy as np

from gpusched.algorithms.flowshop.papers.swarm import Swarm
from gpusched.algorithms.parameters import Amount, Probability, Range, parameters
from gpusched.arrays import Floats

_FOUR = np.arange(4)[:, None]


@parameters
class Whale:
    """Mirjalili and Lewis (2016). `encircling` is the chance of that move, against the spiral."""

    spiral: Annotated[float, Range(0, 10)] = 1.0
    encircling: Literal["half", "rising", "always"] = "half"

    def __call__(self, swarm: Swarm) -> None:
        x, best, progress = swarm.keys, swarm.leader, swarm.search.progress
        a, c = 2 * (1 - progress) * (2 * swarm.each() - 1), 2 * swarm.each()
        prey = np.where(abs(a) < 1, best, swarm.others())
        encircled = prey - a * abs(c * prey - x)
        turn = 2 * swarm.rng.random((swarm.size, 1)) - 1  # a GPU's exp and cos round otherwise
        growth, wave = map(swarm.beside, (np.exp(self.spiral * turn), np.cos(2 * np.pi * turn)))
        spiralled = abs(best - x) * growth * wave + best
        threshold = {"half": 0.5, "rising": 0.3 * progress, "always": 1}[self.encircling]
        swarm.move_to(np.where(swarm.each() < threshold, encircled, spiralled))


@parameters
class NormalDistribution:
    """GNDO: Zhang, Jin and Mirjalili (2020)."""

    def __call__(self, swarm: Swarm) -> None:
        x, best, mean, rng = swarm.keys, swarm.leader, swarm.keys.mean(axis=0), swarm.rng
        mu = (x + best + mean) / 3
        delta = np.sqrt(((x - mu) ** 2 + (best - mu) ** 2 + (mean - mu) ** 2) / 3)
        phase = 2 * np.pi * swarm.uniform() + np.pi * (swarm.each() > swarm.each())
        exploited = mu + delta * np.sqrt(-np.log1p(-swarm.uniform())) * np.cos(phase)

        def downhill(one: np.ndarray, other: np.ndarray) -> Floats:
            sign = np.where(swarm.costs[one] <= swarm.costs[other], 1, -1)
            scale = sign * abs(rng.standard_normal(swarm.size))
            return swarm.beside(scale[:, None]) * (x[one] - x[other])

        ring = rng.permutation(swarm.size)  # the next three on a random ring are all different
        own, first, second, third = ring.take(ring.argsort() - _FOUR, mode="wrap")
        beta = swarm.each()
        explored = x + beta * downhill(own, first) + (1 - beta) * downhill(second, third)
        swarm.move_to(
            np.where(swarm.each() > swarm.each(), exploited, explored), only_if_better=True
        )


@parameters
class SineCosine:
    """Mirjalili (2016)."""

    amplitude: Amount = 2.0

    def __call__(self, swarm: Swarm) -> None:
        angle = 2 * np.pi * swarm.uniform()
        wave = np.where(swarm.uniform() < 0.5, np.sin(angle), np.cos(angle))
        distance = abs(2 * swarm.uniform() * swarm.leader - swarm.keys)
        swarm.move_to(swarm.keys + self.amplitude * (1 - swarm.search.progress) * wave * distance)


@parameters
class SalpSwarm:
    """Mirjalili et al. (2017): the front half circles the food, the rest follow in a chain."""

    def __call__(self, swarm: Swarm) -> None:
        reach = 2 * math.exp(-((4 * swarm.search.progress) ** 2))
        circling = swarm.leader + reach * swarm.uniform() * np.sign(swarm.uniform() - 0.5)
        half = swarm.size // 2
        # x[i] = (x[i] + x[i - 1]) / 2 down the chain, as a scan that doubles its reach
        chain, lag = np.concatenate([circling[half - 1 : half], swarm.keys[half:] / 2]), 1
        while lag < len(chain):
            chain[lag:] += 0.5**lag * chain[:-lag]
            lag *= 2
        swarm.move_to(np.concatenate([circling[:half], chain[1:]]))


@parameters
class Equilibrium:
    """Faramarzi, Heidarinejad, Stephens and Mirjalili (2020)."""

    a1: Amount = 2.0
    a2: Amount = 1.0
    generation_rate: Probability = 0.5

    def __call__(self, swarm: Swarm) -> None:
        x, progress = swarm.keys, swarm.search.progress
        four = np.vstack([swarm.leader, x[np.argsort(swarm.costs, kind="stable")[:3]]])
        pool = np.vstack([four, four.mean(axis=0)])
        goal = pool[swarm.rng.integers(len(pool), size=swarm.size)]
        rate, time = 1 - swarm.uniform(), (1 - progress) ** (self.a2 * progress)
        f = self.a1 * np.sign(swarm.uniform() - 0.5) * np.expm1(-rate * time)
        g = 0.5 * swarm.each() * (swarm.each() >= self.generation_rate) * (goal - rate * x) * f
        swarm.move_to(goal + (x - goal) * f + g / rate * (1 - f), only_if_better=True)


@parameters
class MarinePredators:
    """Faramarzi, Heidarinejad, Mirjalili and Gandomi (2020)."""

    scaling: Amount = 0.5
    fads: Probability = 0.2

    def __call__(self, swarm: Swarm) -> None:
        x, elite, progress = swarm.keys, swarm.leader, swarm.search.progress
        fading = (1 - progress) ** (2 * progress)
        brownian, u, v = map(swarm.beside, swarm.rng.standard_normal((3, *x.shape)))
        levy = 0.05 * 0.6966 * u / abs(v) ** (2 / 3)  # Mantegna's method, exponent 1.5
        phase = min(2, int(3 * progress))
        as_prey = swarm.beside((np.arange(swarm.size) < (2 - phase) * swarm.size / 2)[:, None])
        step = np.where(as_prey == (phase == 0), brownian, levy) if phase < 2 else levy
        prey = x + self.scaling * swarm.uniform() * step * (elite - step * x)
        predator = elite + self.scaling * fading * step * (step * elite - x)
        swarm.move_to(np.where(as_prey, prey, predator), only_if_better=True)

        r = swarm.rng.random()
        if swarm.rng.random() < self.fads:
            jump = fading * swarm.uniform() * (swarm.uniform() < self.fads)
        else:
            jump = (self.fads * (1 - r) + r) * (swarm.others() - swarm.others())
        swarm.move_to(swarm.keys + jump, only_if_better=True)


@parameters
class TunicateSwarm:
    """Kaur, Awasthi, Sangal and Dhiman (2020)."""

    min_speed: Amount = 1.0
    max_speed: Amount = 2.0

    def __call__(self, swarm: Swarm) -> None:
        c1, c2, c3, r = (swarm.uniform() for _ in range(4))
        social = np.maximum(1, np.floor(self.min_speed + c1 * (self.max_speed - self.min_speed)))
        jet = (c2 + c3 - 2 * c1) / social * abs(swarm.leader - r * swarm.keys)
        alone = swarm.leader + np.where(r >= 0.5, jet, -jet)
        swarm.move_to(np.vstack([alone[:1], (alone[1:] + alone[:-1]) / (2 + c1[1:])]))


@parameters
class Fireflies:
    """Yang (2009): each flies towards every brighter one in turn, the brightest last.

    Distances are means over the keys, so that `absorption` suits any number of jobs.
    """

    attraction: Amount = 1.0
    absorption: Amount = 1.0
    randomness: Amount = 0.2

    def __call__(self, swarm: Swarm) -> None:
        x = swarm.keys.copy()
        for other in np.argsort(-swarm.costs, kind="stable").tolist():
            way = swarm.keys[other] - x
            beta = self.attraction * np.exp(-self.absorption * (way**2).mean(axis=1)[:, None])
            x += beta * swarm.beside((swarm.costs > swarm.costs[other])[:, None]) * way
        swarm.move_to(x + self.randomness * (swarm.uniform() - 0.5))
