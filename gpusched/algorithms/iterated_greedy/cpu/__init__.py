"""The chains on the CPU: a thread takes a chain, and the lanes try 32 moves of a step."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from gpusched.algorithms.iterated_greedy.arrays import Advance, ChainSettings, named
from gpusched.algorithms.iterated_greedy.cpu import classic_step, makespan_step, sum_step
from gpusched.algorithms.iterated_greedy.cpu.chain import chain_kernel
from gpusched.algorithms.iterated_greedy.cpu.sum_moves import spaces_for
from gpusched.arrays import Ints
from gpusched.evaluator.cpu.flowshop.base import lane_type
from gpusched.evaluator.cpu.flowshop.general.backend import CpuGeneralFlowShop
from gpusched.evaluator.cpu.flowshop.general.layout import LaneLayout
from gpusched.evaluator.protocol import Backend
from gpusched.problems import FlowShop
from gpusched.runtime import LANES
from gpusched.runtime.simd.layout import Workspace, paired
from gpusched.runtime.threads import for_rows

_classic_chain = chain_kernel(classic_step.step)
_makespan_chain = chain_kernel(makespan_step.step)
_sum_chain = chain_kernel(sum_step.step)


class _Kernel(NamedTuple):
    advance_chain: Callable[..., None]
    tables: tuple[Any, ...]
    scratch: Callable[[], Any]  # for the calling thread's next chain


def advancer(backend: Backend, shop: FlowShop, threads: int) -> Advance:
    """The chains are spread over the threads."""
    if isinstance(backend, CpuGeneralFlowShop):
        make = _for_the_makespan if shop.cost_function.is_makespan else _for_a_sum
        kernel = make(backend.layout, Workspace())
    else:
        kernel = _for_the_classic_makespan(shop, Workspace())

    def advance(orders: Ints, states: Ints, settings: ChainSettings, steps: int) -> None:
        def advance_part(part: slice) -> None:
            for chain in range(part.start, part.stop):
                # Private copies: neighbouring chains would fight over cache lines.
                own_orders = orders[chain].copy()
                state = states[chain : chain + 1].copy()
                scratch = kernel.scratch()
                kernel.advance_chain(
                    kernel.tables, own_orders, named(state), settings, steps, scratch
                )
                orders[chain] = own_orders
                states[chain] = state[0]

        for_rows(advance_part, len(orders), steps * LANES * shop.operations, threads)

    return advance


def _for_the_classic_makespan(shop: FlowShop, space: Workspace) -> _Kernel:
    kind = lane_type(shop)
    tables = paired(shop.table.astype(kind)), np.iinfo(kind).max
    shape = shop.jobs + 4, shop.machines, LANES
    return _Kernel(_classic_chain, tables, lambda: space.own("chain", shape, kind))


def _for_the_makespan(layout: LaneLayout, space: Workspace) -> _Kernel:
    def scratch() -> makespan_step.Spaces:
        positions = space.own("positions", (layout.tables.tiles * LANES,), np.int32)
        return layout.scratch(space, 2 * layout.tables.jobs + 2), positions

    return _Kernel(_makespan_chain, (layout.lanes, layout.tiles), scratch)


def _for_a_sum(layout: LaneLayout, space: Workspace) -> _Kernel:
    return _Kernel(_sum_chain, layout.lanes, partial(spaces_for, layout, space))
