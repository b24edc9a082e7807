"""The chains on the CPU: a thread takes a chain."""

from gpusched.algorithms.annealing.arrays import STATE, Anneal, ChainArrays, node_type
from gpusched.algorithms.annealing.cpu.chain import anneal
from gpusched.arrays import Ints
from gpusched.evaluator.job_tables import job_tables
from gpusched.evaluator.protocol import Backend
from gpusched.problems import JobShop
from gpusched.runtime.threads import for_each


def annealer(backend: Backend, shop: JobShop, threads: int) -> Anneal:
    """See `arrays.annealer`."""
    tables = job_tables(shop)

    def advance(chains: ChainArrays, allowances: Ints, steps: int) -> None:
        nodes = chains.nodes.view(node_type(chains.best.dtype))

        def advance_chain(chain: int) -> None:
            state = chains.states[chain].copy()  # neighbouring chains would fight over a cache line
            own = nodes[chain], chains.lists[chain], chains.best[chain], state.view(STATE)
            anneal(tables, *own, allowances, steps)
            chains.states[chain] = state

        for_each(advance_chain, range(len(chains.states)), threads)

    return advance
