"""Picks the kernels for a flow shop. Only those are imported, and so only those are compiled."""

from gpusched.evaluator.protocol import Backend
from gpusched.problems import FlowShop


def open_backend(shop: FlowShop, threads: int) -> Backend:
    """The classic or the general one."""
    if shop.is_classic:
        from gpusched.evaluator.cpu.flowshop.classic.backend import CpuClassicFlowShop

        return CpuClassicFlowShop(shop, threads)
    from gpusched.evaluator.cpu.flowshop.general.backend import CpuGeneralFlowShop

    return CpuGeneralFlowShop(shop, threads)
