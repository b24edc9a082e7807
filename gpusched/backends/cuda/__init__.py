"""The primitives as launches of the kernels in kernels/, through CuPy."""

from gpusched.backends.cuda.flowshop import CudaFlowShop
from gpusched.backends.cuda.gpu import Gpu
from gpusched.backends.cuda.jobshop import CudaJobShop
from gpusched.problems import FlowShop, Shop


def cuda_backend(shop: Shop, gpu: Gpu) -> CudaFlowShop | CudaJobShop:
    return CudaFlowShop(shop, gpu) if isinstance(shop, FlowShop) else CudaJobShop(shop, gpu)
