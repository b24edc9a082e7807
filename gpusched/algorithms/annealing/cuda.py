"""The chains on a GPU: a warp takes a chain. See kernels/algorithms/annealing/."""

from gpusched.algorithms.annealing.arrays import Anneal, ChainArrays
from gpusched.arrays import DeviceArray
from gpusched.evaluator.cuda.jobshop import CudaJobShop
from gpusched.problems import JobShop
from gpusched.runtime import LANES
from gpusched.runtime.cuda.source import Variant


def annealer(backend: CudaJobShop, shop: JobShop, threads: int) -> Anneal:
    """See `arrays.annealer`."""

    def advance(chains: ChainArrays, allowances: DeviceArray, steps: int) -> None:
        backend.gpu.launch(
            "anneal",
            Variant(time=backend.packed.dtype),
            backend.gpu.threads_for(len(chains.states) * LANES),
            0,
            packed=backend.packed,
            list_length=chains.lists.shape[2],
            chains=len(chains.states),
            allowances=allowances,
            allowance_count=len(allowances),
            steps=steps,
            **chains._asdict(),
        )

    return advance
