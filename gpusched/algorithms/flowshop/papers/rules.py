"""Update rules of continuous metaheuristics, in the notation of their papers.

A rule draws its random numbers, and leaves the arithmetic on each key to the formula below it.
"""

import math
from typing import Annotated, Any, Literal, TypeAlias

import numpy as np

from gpusched.algorithms.flowshop.papers.swarm import Swarm
from gpusched.algorithms.parameters import Amount, Probability, Range, parameters
from gpusched.arrays import choose

X: TypeAlias = Any  # in a formula: an array, or one of its entries
_FOUR = np.arange(4)[:, None]


@parameters
class Whale:
    """Mirjalili and Lewis (2016). `encircling` is the chance of that move, against the spiral."""

    spiral: Annotated[float, Range(0, 10)] = 1.0
    encircling: Literal["half", "rising", "always"] = "half"

    def __call__(self, swarm: Swarm) -> None:
        progress = swarm.search.progress
        draws = swarm.each(), swarm.each(), swarm.others()
        turn = 2 * swarm.rng.random((swarm.size, 1)) - 1  # a GPU's exp and cos round otherwise
        spiral = map(swarm.beside, (np.exp(self.spiral * turn), np.cos(2 * np.pi * turn)))
        threshold = {"half": 0.5, "rising": 0.3 * progress, "always": 1.0}[self.encircling]
        terms = progress, *draws, *spiral, swarm.each() < threshold
        swarm.move_to(swarm.compute(_whale, swarm.keys, swarm.leader, *terms))


def _whale(
    x: X, best: X, progress: X, r1: X, r2: X, other: X, growth: X, wave: X, encircles: X
) -> X:
    a, c = 2 * (1 - progress) * (2 * r1 - 1), 2 * r2
    prey = choose(abs(a) < 1, best, other)
    return choose(encircles, prey - a * abs(c * prey - x), abs(best - x) * growth * wave + best)


@parameters
class NormalDistribution:
    """GNDO: Zhang, Jin and Mirjalili (2020)."""

    def __call__(self, swarm: Swarm) -> None:
        x, rng = swarm.keys, swarm.rng
        phase = swarm.compute(_phase, swarm.uniform(), swarm.each(), swarm.each())
        spread = np.log1p(-swarm.uniform()), np.cos(phase)
        exploited = swarm.compute(_exploited, x, swarm.leader, x.sum(axis=0) / len(x), *spread)

        ring = rng.permutation(swarm.size)  # the next three on a random ring are all different
        four = ring.take(ring.argsort() - _FOUR, mode="wrap")
        beta, steps = swarm.each(), abs(rng.standard_normal((2, swarm.size)))
        costs, others = swarm.costs[four], x[four[1:]]
        downhill = swarm.beside(np.where(costs[::2] <= costs[1::2], steps, -steps)[:, :, None])
        terms = others[0], others[1], others[2], downhill[0], downhill[1], beta
        trials = swarm.compute(_explored, x, *terms, swarm.each() > swarm.each(), exploited)
        swarm.move_to(trials, only_if_better=True)


def _phase(r: X, a: X, b: X) -> X:
    return 2 * np.pi * r + np.pi * (a > b)


def _exploited(x: X, best: X, mean: X, log: X, cos: X) -> X:
    mu = (x + best + mean) / 3
    delta = np.sqrt(((x - mu) ** 2 + (best - mu) ** 2 + (mean - mu) ** 2) / 3)
    return mu + delta * np.sqrt(-log) * cos


def _explored(x: X, p1: X, p2: X, p3: X, l3: X, l4: X, beta: X, exploits: X, exploited: X) -> X:
    return choose(exploits, exploited, x + beta * (l3 * (x - p1)) + (1 - beta) * (l4 * (p2 - p3)))


@parameters
class SineCosine:
    """Mirjalili (2016)."""

    amplitude: Amount = 2.0

    def __call__(self, swarm: Swarm) -> None:
        angle, reach = 2 * np.pi * swarm.uniform(), self.amplitude * (1 - swarm.search.progress)
        terms = reach, np.sin(angle), np.cos(angle), swarm.uniform(), swarm.uniform()
        swarm.move_to(swarm.compute(_sine_cosine, swarm.keys, swarm.leader, *terms))


def _sine_cosine(x: X, best: X, reach: X, sin: X, cos: X, toss: X, r: X) -> X:
    return x + reach * choose(toss < 0.5, sin, cos) * abs(2 * r * best - x)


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
        four = np.concatenate([swarm.leader[np.newaxis], x[swarm.costs.argsort(kind="stable")[:3]]])
        pool = np.concatenate([four, four.sum(axis=0)[np.newaxis] / len(four)])
        goal = pool[swarm.anyone(len(pool))]
        rate, time = 1 - swarm.uniform(), (1 - progress) ** (self.a2 * progress)
        f = self.a1 * np.sign(swarm.uniform() - 0.5) * np.expm1(rate * -time)
        terms = goal, rate, f, swarm.each(), swarm.each() >= self.generation_rate
        swarm.move_to(swarm.compute(_equilibrium, x, *terms), only_if_better=True)


def _equilibrium(x: X, goal: X, rate: X, f: X, r: X, generates: X) -> X:
    g = 0.5 * r * generates * (goal - rate * x) * f
    return goal + (x - goal) * f + g / rate * (1 - f)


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
        terms = as_prey, step, swarm.uniform(), self.scaling, fading
        swarm.move_to(swarm.compute(_hunted, x, elite, *terms), only_if_better=True)

        r = swarm.rng.random()
        if swarm.rng.random() < self.fads:
            jump = fading * swarm.uniform() * (swarm.uniform() < self.fads)
        else:
            jump = (self.fads * (1 - r) + r) * (swarm.others() - swarm.others())
        swarm.move_to(swarm.keys + jump, only_if_better=True)


def _hunted(x: X, elite: X, as_prey: X, step: X, r: X, scaling: X, fading: X) -> X:
    prey = x + scaling * r * step * (elite - step * x)
    return choose(as_prey, prey, elite + scaling * fading * step * (step * elite - x))


@parameters
class TunicateSwarm:
    """Kaur, Awasthi, Sangal and Dhiman (2020)."""

    min_speed: Amount = 1.0
    max_speed: Amount = 2.0

    def __call__(self, swarm: Swarm) -> None:
        c1, c2, c3, r = (swarm.uniform() for _ in range(4))
        terms = swarm.leader, c1, c2, c3, r, self.min_speed, self.max_speed
        x = swarm.compute(_jetted, swarm.keys, *terms)
        x[1:] = (x[1:] + x[:-1]) / (2 + c1[1:])
        swarm.move_to(x)


def _jetted(x: X, best: X, c1: X, c2: X, c3: X, r: X, slowest: X, fastest: X) -> X:
    social = np.floor(slowest + c1 * (fastest - slowest))
    jet = (c2 + c3 - 2 * c1) / choose(social > 1, social, 1.0) * abs(best - r * x)
    return best + choose(r >= 0.5, jet, -jet)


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
