"""Holds a GPU's dives to the CPU's. NumPy has none."""

from gpusched.algorithms.branch_and_bound.cpu import CpuDives
from gpusched.algorithms.branch_and_bound.cuda import GpuDives
from gpusched.problems import FlowShop
from gpusched.runtime.cuda.gpu import Gpu
from gpusched.search.checkpoint import Branch

_NODES_IN_A_ROUND = 5  # few, so that dives are often split


def agrees(gpu: Gpu, shop: FlowShop) -> bool:
    """Whether both find the same optimum, and then prove it with as many nodes."""
    found = searched(GpuDives(shop, gpu), shop, shop.horizon + 1)[1]
    wanted = searched(CpuDives(shop, 1), shop, shop.horizon + 1)[1]
    if found != wanted:
        return False
    return searched(GpuDives(shop, gpu), shop, found) == searched(CpuDives(shop, 1), shop, found)


def searched(dives: CpuDives | GpuDives, shop: FlowShop, limit: int) -> tuple[int, int]:
    """The nodes of the whole tree below this limit, and the limit at its end."""
    nodes = 0
    dives.take([Branch.root(shop.jobs)], limit)
    while dives.busy:
        findings = dives.advance(_NODES_IN_A_ROUND, limit)
        nodes += findings.nodes
        limit = findings.limit
        dives.split()
    return nodes, limit
