"""One step of each update rule and key GA, against the equations of its paper."""

import math
from itertools import product

import numpy as np
import pytest

from gpusched.algorithms.papers import gndo, hiega, hwa
from gpusched.algorithms.papers.shared import rivals
from gpusched.algorithms.papers.shared.swarm import Population, Swarm
from tests.algorithms.papers.by_hand import SHOP, dice, lrv, search_at, tournament, value

SIZE, JOBS = 15, SHOP.jobs
CELLS = list(product(range(SIZE), range(JOBS)))


def before(progress=0.25, seed=0):
    """A swarm, and copies of its keys, its leader and its generator."""
    swarm = Swarm(search_at(progress, seed), Population(population=SIZE))
    return swarm, swarm.keys.copy(), swarm.leader.copy(), dice(swarm.search)


def assert_moved(swarm, keys, old_leader):
    assert swarm.keys == pytest.approx(np.array(keys))
    assert swarm.orders.tolist() == list(map(lrv, keys))
    assert swarm.costs.tolist() == [value(lrv(row)) for row in keys]
    assert swarm.leader == pytest.approx(min([old_leader, *keys], key=lambda row: value(lrv(row))))


def the_better(olds, trials):
    kept = [new if value(lrv(new)) < value(lrv(old)) else old for old, new in zip(olds, trials)]
    return np.array(kept)


@pytest.mark.parametrize(("encircling", "below"), [("half", 0.5), ("rising", 0.12), ("always", 1)])
@pytest.mark.parametrize("seed", range(3))
def test_whales(encircling, below, seed):
    swarm, x, best, rng = before(0.4, seed)
    r1, r2, other = rng.random(SIZE), rng.random(SIZE), rng.integers(SIZE, size=SIZE)
    turns, p, a, b, new = 2 * rng.random(SIZE) - 1, rng.random(SIZE), 2 - 2 * 0.4, 0.7, x.copy()
    for i, j in CELLS:
        big_a, big_c, turn = 2 * a * r1[i] - a, 2 * r2[i], turns[i]
        if p[i] >= below:
            distance = abs(best[j] - x[i, j])
            new[i, j] = distance * math.exp(b * turn) * math.cos(2 * math.pi * turn) + best[j]
        elif abs(big_a) < 1:
            new[i, j] = best[j] - big_a * abs(big_c * best[j] - x[i, j])
        else:
            new[i, j] = x[other[i], j] - big_a * abs(big_c * x[other[i], j] - x[i, j])
    hwa.Whale(spiral=b, encircling=encircling)(swarm)
    assert_moved(swarm, new, best)


@pytest.mark.parametrize("seed", range(3))
def test_generalised_normal_distribution(seed):
    swarm, x, best, rng = before(seed=seed)
    lambda2, r1, r2 = rng.random(x.shape), rng.random(SIZE), rng.random(SIZE)
    lambda1, ring, beta = 1 - rng.random(x.shape), rng.permutation(SIZE).tolist(), rng.random(SIZE)
    (lambda3, lambda4), (alpha, alpha1) = rng.standard_normal((2, SIZE)), rng.random((2, SIZE))
    f, trials = [value(lrv(row)) for row in x], x.copy()
    for i, j in CELLS:
        if alpha[i] > alpha1[i]:  # equations 6 to 10
            mean = sum(x[:, j]) / SIZE
            mu = (x[i, j] + best[j] + mean) / 3
            delta = math.sqrt(sum((each - mu) ** 2 for each in (x[i, j], best[j], mean)) / 3)
            angle = 2 * math.pi * lambda2[i, j] + (0 if r1[i] <= r2[i] else math.pi)
            trials[i, j] = mu + delta * math.sqrt(-math.log(lambda1[i, j])) * math.cos(angle)
        else:  # equations 11 to 13
            a1, a2, a3 = (ring[ring.index(i) - back] for back in (1, 2, 3))
            v1 = x[i, j] - x[a1, j] if f[i] <= f[a1] else x[a1, j] - x[i, j]
            v2 = x[a2, j] - x[a3, j] if f[a2] <= f[a3] else x[a3, j] - x[a2, j]
            trials[i, j] += beta[i] * abs(lambda3[i]) * v1 + (1 - beta[i]) * abs(lambda4[i]) * v2
    gndo.NormalDistribution()(swarm)
    assert_moved(swarm, the_better(x, trials), best)


def test_sine_cosine():
    swarm, x, best, rng = before()
    (r2, r4, r3), r1, new = rng.random((3, *x.shape)), 3 - 0.25 * 3, x.copy()
    for i, j in CELLS:
        wave = math.sin if r4[i, j] < 0.5 else math.cos
        new[i, j] += r1 * wave(2 * math.pi * r2[i, j]) * abs(2 * r3[i, j] * best[j] - x[i, j])
    rivals.SineCosine(amplitude=3)(swarm)
    assert_moved(swarm, new, best)


def test_salps():
    swarm, x, food, rng = before(0.1)
    c1, (c2, c3) = 2 * math.exp(-((4 * 0.1) ** 2)), rng.random((2, *x.shape))
    for i, j in CELLS:
        if i < SIZE // 2:
            x[i, j] = food[j] + c1 * c2[i, j] if c3[i, j] >= 0.5 else food[j] - c1 * c2[i, j]
        else:
            x[i, j] = (x[i, j] + x[i - 1, j]) / 2
    rivals.SalpSwarm()(swarm)
    assert_moved(swarm, x, food)


def test_equilibrium():
    swarm, x, best, rng = before()
    pool = [best, *sorted(x, key=lambda row: value(lrv(row)))[:3]]
    pool.append(sum(pool) / 4)
    chosen, rates, r = rng.integers(5, size=SIZE), 1 - rng.random(x.shape), rng.random(x.shape)
    (r1, r2), t, trials = rng.random((2, SIZE)), 0.75 ** (1.5 * 0.25), x.copy()
    for i, j in CELLS:
        goal, rate = pool[chosen[i]][j], rates[i, j]
        f = 2 * math.copysign(1, r[i, j] - 0.5) * (math.exp(-rate * t) - 1)
        generation = (0.5 * r1[i] if r2[i] >= 0.4 else 0) * (goal - rate * x[i, j]) * f
        trials[i, j] = goal + (x[i, j] - goal) * f + generation / rate * (1 - f)
    rivals.Equilibrium(a2=1.5, generation_rate=0.4)(swarm)
    assert_moved(swarm, the_better(x, trials), best)


@pytest.mark.parametrize("progress", [0.2, 0.4, 0.9])
@pytest.mark.parametrize("fads", [0.05, 0.9])
def test_marine_predators(progress, fads):
    swarm, x, elite, rng = before(progress)
    (brownian, u, v), r = rng.standard_normal((3, *x.shape)), rng.random(x.shape)
    sigma = math.gamma(2.5) * math.sin(0.75 * math.pi) / (math.gamma(1.25) * 1.5 * 2**0.25)
    levy = 0.05 * round(sigma ** (1 / 1.5), 4) * u / abs(v) ** (1 / 1.5)
    cf, trials = (1 - progress) ** (2 * progress), x.copy()
    for i, j in CELLS:
        rb, rl = brownian[i, j], levy[i, j]
        if progress < 1 / 3:
            trials[i, j] += 0.5 * r[i, j] * rb * (elite[j] - rb * x[i, j])
        elif progress > 2 / 3:
            trials[i, j] = elite[j] + 0.5 * cf * rl * (rl * elite[j] - x[i, j])
        elif i < SIZE / 2:
            trials[i, j] += 0.5 * r[i, j] * rl * (elite[j] - rl * x[i, j])
        else:
            trials[i, j] = elite[j] + 0.5 * cf * rb * (rb * elite[j] - x[i, j])
    x, (r, eddy) = the_better(x, trials), rng.random(2)
    assert (eddy < fads) == (fads > 0.5)
    if eddy < fads:
        trials = x + cf * rng.random(x.shape) * (rng.random(x.shape) < fads)
    else:
        one, other = (x[rng.integers(SIZE, size=SIZE)] for _ in range(2))
        trials = x + (fads * (1 - r) + r) * (one - other)
    rivals.MarinePredators(fads=fads)(swarm)
    assert swarm.keys == pytest.approx(the_better(x, trials))


def test_tunicates():
    swarm, x, food, rng = before()
    (c1, c2, c3, r), alone, new = rng.random((4, *x.shape)), x.copy(), x.copy()
    for i, j in CELLS:
        a = (c2[i, j] + c3[i, j] - 2 * c1[i, j]) / math.floor(1 + c1[i, j] * (4 - 1))
        distance = abs(food[j] - r[i, j] * x[i, j])
        alone[i, j] = food[j] + a * distance if r[i, j] >= 0.5 else food[j] - a * distance
        new[i, j] = (alone[i, j] + alone[i - 1, j]) / (2 + c1[i, j]) if i else alone[i, j]
    rivals.TunicateSwarm(max_speed=4)(swarm)
    assert_moved(swarm, new, food)


def uac(rng, firsts, seconds):
    """Algorithm 1 of the HIEGA paper, once for each parent."""
    children = []
    for own, other in ((firsts, seconds), (seconds, firsts)):
        r, r1 = rng.random((2, *own.shape))
        children += [
            [0.8 * p + r[i, j] * m if r1[i, j] < 0.6 else m for j, (p, m) in enumerate(zip(*pair))]
            for i, pair in enumerate(zip(own, other))
        ]
    return children


def uniform(rng, firsts, seconds):
    masks = rng.random(firsts.shape) < 0.6
    return [
        [m if exchanged else p for p, m, exchanged in zip(*rows)]
        for parents in ((firsts, seconds), (seconds, firsts))
        for rows in zip(*parents, masks)
    ]


def order_based(rng, firsts, seconds):
    kept = rng.random(firsts.shape) < rng.random((len(firsts), 1))
    crossed, children = rng.random(len(firsts)) < 0.6, []
    for parents in ((firsts, seconds), (seconds, firsts)):
        for own, other, stays, crossing in zip(*parents, kept, crossed):
            rest = (job for job in lrv(other) if not stays[job])
            order = [job if stays[job] or not crossing else next(rest) for job in lrv(own)]
            children.append([sorted(own)[::-1][order.index(job)] for job in range(JOBS)])
    return children


@pytest.mark.parametrize(
    ("kind", "cross", "elitism"),
    [
        (hiega.UacGenetic, uac, True),
        (hiega.UniformGenetic, uniform, False),
        (hiega.OrderBasedGenetic, order_based, True),
    ],
)
def test_a_generation_of_a_key_ga(kind, cross, elitism):
    swarm, x, best, rng = before()
    fitness = [value(lrv(row)) for row in x]
    if cross is uac:
        fresh = rng.random(JOBS)
        x[rng.integers(SIZE)] = fresh
    parents = x[tournament(rng, fitness, SIZE + 1)]
    children = np.array(cross(rng, *np.split(parents, 2))[:SIZE])
    amounts, chances = rng.random((2, *x.shape))
    children[chances < 0.1] += amounts[chances < 0.1]
    if elitism:
        children[0] = best
    kind(crossover_rate=0.6, mutation_rate=0.1, elitism=elitism)(swarm)
    assert_moved(swarm, children, best)


def test_keys_that_run_away_are_drawn_again():
    swarm, x, best, rng = before()
    wild = x.copy()
    wild[0, :3] = np.inf, np.nan, -1e101
    x[0, :3] = rng.random(x.shape)[0, :3]
    swarm.move_to(wild)
    assert_moved(swarm, x, best)


def test_fireflies():
    swarm, x, best, rng = before()
    f, new, noise = [value(lrv(row)) for row in x], x.copy(), rng.random(x.shape)
    for i, j in product(range(SIZE), sorted(range(SIZE), key=lambda each: -f[each])):
        if f[j] < f[i]:
            squared_distance = sum((new[i] - x[j]) ** 2) / JOBS
            new[i] += 0.9 * math.exp(-3 * squared_distance) * (x[j] - new[i])
    rivals.Fireflies(attraction=0.9, absorption=3, randomness=0.1)(swarm)
    assert_moved(swarm, new + 0.1 * (noise - 0.5), best)
