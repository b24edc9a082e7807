"""The chains in plain NumPy: the oracle for the other two forms."""

from functools import partial

from gpusched.algorithms.iterated_greedy.arrays import Advance, ChainSettings, named
from gpusched.algorithms.iterated_greedy.numpy import chain, steps
from gpusched.arrays import Ints
from gpusched.evaluator.flow_tables import flow_tables
from gpusched.evaluator.protocol import Backend
from gpusched.problems import FlowShop


def advancer(backend: Backend, shop: FlowShop, threads: int) -> Advance:
    """One chain after the other."""
    step: chain.Step
    if shop.is_classic:
        step = partial(steps.classic_step, shop.table)
    elif shop.cost_function.is_makespan:
        step = partial(steps.makespan_step, flow_tables(shop))
    else:
        step = partial(steps.sum_step, flow_tables(shop))

    def advance(orders: Ints, states: Ints, settings: ChainSettings, count: int) -> None:
        for own_orders, state in zip(orders, named(states)):
            chain.advance(step, own_orders, state, settings, count)

    return advance
