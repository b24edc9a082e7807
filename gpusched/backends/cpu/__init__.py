"""The primitives as Numba code on explicit SIMD lanes and our own threads."""

from gpusched.backends.cpu.flowshop import CpuFlowShop
from gpusched.backends.cpu.jobshop import CpuJobShop
from gpusched.problems import FlowShop, Shop


def cpu_backend(shop: Shop, threads: int) -> CpuFlowShop | CpuJobShop:
    return CpuFlowShop(shop, threads) if isinstance(shop, FlowShop) else CpuJobShop(shop, threads)
