"""Holds a backend's chains and beams to NumPy's, with more of them than a device runs at once."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from gpusched.algorithms.flowshop.guide import Ranking
from gpusched.backends.beam_data import FEWER_CHILDREN, NO_CUTOFF, codes_of
from gpusched.backends.chain_data import FIELDS, Rule, named
from gpusched.backends.numpy import numpy_backend
from gpusched.backends.protocol import LANES
from gpusched.backends.self_check import DISTINCT, repeated, with_rules
from gpusched.problems import FlowShop, Shop

_STEPS = 6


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


def _chains(backend: Any, shop: FlowShop, count: int) -> list[Any]:
    orders = np.tile(np.arange(shop.jobs, dtype=np.int32), (count, 3, 1))
    states = np.zeros((count, FIELDS), dtype=np.int64)
    fields = named(states)
    fields["random"], fields["length"] = np.arange(count) % DISTINCT, shop.jobs
    fields["current"] = fields["best"] = shop.cost_of(shop.end_ticks(shop.genes))
    uploaded = [backend.upload(array) for array in (orders, states)]
    backend.advance_chains(
        *uploaded, Rule(2, 1, 1, _STEPS, 0, backend.upload(np.arange(9))), _STEPS
    )
    return list(map(backend.download, uploaded))


def _levels(backend: Any, shop: FlowShop, nodes: int) -> Iterator[Any]:
    """The keys of the first levels. Children are repeated to make each level as wide as `nodes`."""
    ranking = Ranking(shop)
    beam = backend.beam(ranking.guide)
    for depth, width in enumerate((1, nodes, nodes)):
        level = ranking.level(shop.horizon, FEWER_CHILDREN if depth else 0, shop.jobs - depth)
        keys = np.sort(backend.download(beam.expand(level, 0, width, NO_CUTOFF)))
        yield keys
        beam.branch(backend.upload(np.sort(repeated(codes_of(keys), nodes))))
