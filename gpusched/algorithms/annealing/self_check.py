"""Holds a GPU's annealing chains to the CPU's. NumPy has none."""

import numpy as np

from gpusched.algorithms.annealing.arrays import ChainArrays, annealer, scratch_for, started
from gpusched.arrays import Ints
from gpusched.evaluator.cpu import cpu_backend
from gpusched.evaluator.job_tables import job_tables
from gpusched.evaluator.protocol import Backend
from gpusched.evaluator.self_check import DISTINCT, repeated
from gpusched.problems import JobShop

_STEPS = 18


def agrees(backend: Backend, shop: JobShop, chains: int) -> bool:
    """Whether so many chains take the same steps."""
    found = _annealed(backend, shop, chains)
    wanted = _annealed(cpu_backend(shop, 1), shop, DISTINCT)
    return all(np.array_equal(one, repeated(other, chains)) for one, other in zip(found, wanted))


def _annealed(backend: Backend, shop: JobShop, count: int) -> list[Ints]:
    tables = job_tables(shop)
    seeds = np.arange(count) % DISTINCT
    start = started(tables, np.arange(shop.operations)[None], shop.choices.fastest()[None], seeds)
    chains = ChainArrays._make(map(backend.upload, (*scratch_for(tables, count), *start)))
    annealer(backend, shop, 1)(chains, backend.upload(np.arange(9)), _STEPS)
    return [backend.download(chains.best), backend.download(chains.states)]
