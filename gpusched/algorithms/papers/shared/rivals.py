"""The rivals' updates of the keys, in the notation of their own first papers.

An update draws its random numbers, and leaves the arithmetic on each key to the formula below it.
"""

import math

import numpy as np

from gpusched.algorithms.papers.shared.swarm import Swarm
from gpusched.algorithms.parameters import Amount, Probability, parameters
from gpusched.arrays import Array, choose


@parameters
class SineCosine:
    """Mirjalili (2016)."""

    amplitude: Amount = 2.0

    def __call__(self, swarm: Swarm) -> None:
        angle = 2 * np.pi * swarm.uniform()
        reach = self.amplitude * (1 - swarm.search.progress)
        terms = reach, np.sin(angle), np.cos(angle), swarm.uniform(), swarm.uniform()
        swarm.move_to(swarm.compute(_sine_cosine, swarm.keys, swarm.leader, *terms))


def _sine_cosine(
    x: Array, best: Array, reach: float, sin: Array, cos: Array, toss: Array, r: Array
) -> Array:
    return x + reach * choose(toss < 0.5, sin, cos) * abs(2 * r * best - x)


@parameters
class SalpSwarm:
    """Mirjalili et al. (2017): the front half circles the food, the rest follow in a chain."""

    def __call__(self, swarm: Swarm) -> None:
        reach = 2 * math.exp(-((4 * swarm.search.progress) ** 2))
        circling = swarm.leader + reach * swarm.uniform() * np.sign(swarm.uniform() - 0.5)
        half = swarm.size // 2
        # x[i] = (x[i] + x[i - 1]) / 2 down the chain, as a scan that doubles its reach
        chain = np.concatenate([circling[half - 1 : half], swarm.keys[half:] / 2])
        lag = 1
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
        x = swarm.keys
        progress = swarm.search.progress
        four = np.concatenate([swarm.leader[np.newaxis], x[swarm.costs.argsort(kind="stable")[:3]]])
        pool = np.concatenate([four, four.sum(axis=0)[np.newaxis] / len(four)])
        goal = pool[swarm.anyone(len(pool))]
        rate = 1 - swarm.uniform()
        time = (1 - progress) ** (self.a2 * progress)
        f = self.a1 * np.sign(swarm.uniform() - 0.5) * np.expm1(rate * -time)
        terms = goal, rate, f, swarm.each(), swarm.each() >= self.generation_rate
        swarm.move_to(swarm.compute(_equilibrium, x, *terms), only_if_better=True)


def _equilibrium(x: Array, goal: Array, rate: Array, f: Array, r: Array, generates: Array) -> Array:
    g = choose(generates, 0.5 * r, 0.0) * (goal - rate * x) * f
    return goal + (x - goal) * f + g / rate * (1 - f)


@parameters
class MarinePredators:
    """Faramarzi, Heidarinejad, Mirjalili and Gandomi (2020)."""

    scaling: Amount = 0.5
    fads: Probability = 0.2

    def __call__(self, swarm: Swarm) -> None:
        x = swarm.keys
        elite = swarm.leader
        progress = swarm.search.progress
        fading = (1 - progress) ** (2 * progress)
        brownian, u, v = map(swarm.beside, swarm.rng.standard_normal((3, *x.shape)))
        levy = 0.05 * 0.6966 * u / abs(v) ** (2 / 3)  # Mantegna's method, exponent 1.5
        phase = min(2, int(3 * progress))
        as_prey = swarm.beside((np.arange(swarm.size) < (2 - phase) * swarm.size / 2)[:, None])
        step = levy
        if phase < 2:
            is_brownian = as_prey == (phase == 0)
            step = np.where(is_brownian, brownian, levy)
        terms = as_prey, step, swarm.uniform(), self.scaling, fading
        swarm.move_to(swarm.compute(_hunted, x, elite, *terms), only_if_better=True)

        r = swarm.rng.random()
        if swarm.rng.random() < self.fads:
            jump = fading * swarm.uniform()
            jump = np.where(swarm.uniform() < self.fads, jump, 0.0)
        else:
            jump = (self.fads * (1 - r) + r) * (swarm.others() - swarm.others())
        swarm.move_to(swarm.keys + jump, only_if_better=True)


def _hunted(
    x: Array, elite: Array, as_prey: Array, step: Array, r: Array, scaling: float, fading: float
) -> Array:
    prey = x + scaling * r * step * (elite - step * x)
    return choose(as_prey, prey, elite + scaling * fading * step * (step * elite - x))


@parameters
class TunicateSwarm:
    """Kaur, Awasthi, Sangal and Dhiman (2020)."""

    min_speed: Amount = 1.0
    max_speed: Amount = 2.0

    def __call__(self, swarm: Swarm) -> None:
        c1 = swarm.uniform()
        c2 = swarm.uniform()
        c3 = swarm.uniform()
        r = swarm.uniform()
        terms = swarm.leader, c1, c2, c3, r, self.min_speed, self.max_speed
        x = swarm.compute(_jetted, swarm.keys, *terms)
        x[1:] = (x[1:] + x[:-1]) / (2 + c1[1:])
        swarm.move_to(x)


def _jetted(
    x: Array, best: Array, c1: Array, c2: Array, c3: Array, r: Array, slowest: float, fastest: float
) -> Array:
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
            is_dimmer = swarm.beside((swarm.costs > swarm.costs[other])[:, None])
            x += np.where(is_dimmer, beta, 0.0) * way
        swarm.move_to(x + self.randomness * (swarm.uniform() - 0.5))
