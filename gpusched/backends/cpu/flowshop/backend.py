"""Picks the kernels for a flow shop. Only those are imported, and so only those are compiled."""

from gpusched.backends.protocol import Backend
from gpusched.problems import FlowShop


def open_backend(shop: FlowShop, threads: int) -> Backend:
    if shop.is_classic:
        from gpusched.backends.cpu.flowshop.classic import CpuClassic

        return CpuClassic(shop, threads)
    from gpusched.backends.cpu.flowshop.line_backend import CpuLine

    return CpuLine(shop, threads)
