"""Holds a backend's chains to NumPy's."""

import numpy as np

from gpusched.algorithms.iterated_greedy.arrays import FIELDS, ChainSettings, advancer, named
from gpusched.arrays import Ints
from gpusched.evaluator.numpy import numpy_backend
from gpusched.evaluator.protocol import Backend
from gpusched.evaluator.self_check import DISTINCT, repeated
from gpusched.problems import FlowShop
from gpusched.runtime.threads import usable_cores

_STEPS = 6


def agrees(backend: Backend, shop: FlowShop, chains: int) -> bool:
    """Whether so many chains take the same steps."""
    found = _advanced(backend, shop, chains)
    wanted = _advanced(numpy_backend(shop), shop, min(chains, DISTINCT))
    return all(np.array_equal(one, repeated(other, chains)) for one, other in zip(found, wanted))


def _advanced(backend: Backend, shop: FlowShop, count: int) -> list[Ints]:
    orders = np.tile(np.arange(shop.jobs, dtype=np.int32), (count, 3, 1))
    states = np.zeros((count, FIELDS), dtype=np.int64)
    fields = named(states)
    fields["random"] = np.arange(count) % DISTINCT
    fields["length"] = shop.jobs
    fields["current"] = shop.cost_of(shop.end_ticks(shop.genes))
    fields["best"] = fields["current"]
    uploaded = backend.upload(orders), backend.upload(states)
    advance = advancer(backend, shop, usable_cores())
    for windows in (0, 1):
        settings = ChainSettings(2, 1, 1, _STEPS, 0, backend.upload(np.arange(9)), windows)
        advance(*uploaded, settings, _STEPS)
    return list(map(backend.download, uploaded))
