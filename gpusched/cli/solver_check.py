"""Holds a backend's chains and beams to NumPy's, with more of them than a device runs at once."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from gpusched.algorithms.flowshop.guide import Ranking
from gpusched.backends.annealing_data import Chains, scratch_for, started
from gpusched.backends.beam_data import FEWER_CHILDREN
from gpusched.backends.chain_data import FIELDS, Rule, named
from gpusched.backends.cpu import cpu_backend, obstacle
from gpusched.backends.numpy import numpy_backend
from gpusched.backends.plant_data import plant_of
from gpusched.backends.protocol import LANES
from gpusched.backends.self_check import DISTINCT, other_sizes, repeated, small_plant, with_rules
from gpusched.problems import FlowShop, JobShop, Shop

_STEPS = 6
_MOST_JOBS = 100


def mismatches(open_backend: Callable[[Shop], Any], threads: int) -> Iterator[str]:
    shop = FlowShop(np.random.default_rng(0).integers(1, 100, (9, 5)))
    chains, nodes = 2 * threads // LANES + 1, 2 * threads + 1
    for each in (shop, with_rules(shop)):
        found = _chains(open_backend(each), each, chains)
        wanted = [repeated(rows, chains) for rows in _chains(numpy_backend(each), each, DISTINCT)]
        if not all(map(np.array_equal, found, wanted)):
            yield " ".join([each.problem, *each.traits[:1], "chains"])
    backend, oracle = open_backend(shop), numpy_backend(shop)
    if not all(map(np.array_equal, _levels(backend, shop, nodes), _levels(oracle, shop, nodes))):
        yield "flowshop beam"
    yield from _on_other_sizes(open_backend)
    plant = small_plant()
    if (backend := open_backend(plant)).name != "cpu" and not obstacle():
        found, wanted = (
            _annealed(backend, plant, nodes),
            _annealed(cpu_backend(plant, 1), plant, DISTINCT),
        )
        if not all(
            np.array_equal(one, repeated(other, nodes)) for one, other in zip(found, wanted)
        ):
            yield "jobshop chains"


def _on_other_sizes(open_backend: Callable[[Shop], Any]) -> Iterator[str]:
    """A few chains and a narrow beam, in the forms for other numbers of machines."""
    for shop in other_sizes():
        oracle = numpy_backend(shop)
        if not hasattr(oracle, "advance_chains") or shop.jobs > _MOST_JOBS:
            continue
        assert isinstance(shop, FlowShop)
        backend = open_backend(shop)
        size = f"{shop.jobs}×{shop.machines}"
        if not all(map(np.array_equal, _chains(backend, shop, 2), _chains(oracle, shop, 2))):
            yield f"flowshop chains at {size}"
        if not shop.is_classic:
            continue
        if not all(map(np.array_equal, _levels(backend, shop, 5), _levels(oracle, shop, 5))):
            yield f"flowshop beam at {size}"


def _annealed(backend: Any, shop: JobShop, count: int) -> list[Any]:
    """The CPU is the reference here, since NumPy has no such chains."""
    plant, seeds = plant_of(shop), np.arange(count) % DISTINCT
    start = started(plant, np.arange(shop.operations)[None], shop.choices.fastest()[None], seeds)
    chains = Chains._make(map(backend.upload, (*scratch_for(plant, count), *start)))
    backend.anneal(chains, backend.upload(np.arange(9)), 3 * _STEPS)
    return [backend.download(chains.best), backend.download(chains.states)]


def _chains(backend: Any, shop: FlowShop, count: int) -> list[Any]:
    orders = np.tile(np.arange(shop.jobs, dtype=np.int32), (count, 3, 1))
    states = np.zeros((count, FIELDS), dtype=np.int64)
    fields = named(states)
    fields["random"], fields["length"] = np.arange(count) % DISTINCT, shop.jobs
    fields["current"] = fields["best"] = shop.cost_of(shop.end_ticks(shop.genes))
    uploaded = [backend.upload(array) for array in (orders, states)]
    for windows in (0, 1):
        rule = Rule(2, 1, 1, _STEPS, 0, backend.upload(np.arange(9)), windows)
        backend.advance_chains(*uploaded, rule, _STEPS)
    return list(map(backend.download, uploaded))


def _levels(backend: Any, shop: FlowShop, width: int) -> Iterator[Any]:
    """The codes of each level of a beam, and its best order."""
    ranking = Ranking(shop)
    beam = backend.beam(ranking.guide, width)
    for depth in range(shop.jobs):
        side = FEWER_CHILDREN if depth else 0
        level = ranking.level(shop.horizon + 1, side, shop.jobs - depth)
        nodes, _ = beam.advance(level, lambda: None, until_a_drop=False)
        yield backend.download(beam.history[depth][:nodes])
    yield beam.best()[0]
