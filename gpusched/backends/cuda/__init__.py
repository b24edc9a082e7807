"""The primitives as launches of the kernels in kernels/, through CuPy."""

from collections.abc import Callable
from typing import Any

from gpusched.backends.cuda.flowshop import CudaFlowShop
from gpusched.backends.cuda.gpu import Gpu
from gpusched.backends.cuda.jobshop import CudaJobShop
from gpusched.problems import Shop

_KINDS: dict[str, Callable[..., Any]] = {"flowshop": CudaFlowShop, "jobshop": CudaJobShop}


def cuda_backend(shop: Shop, gpu: Gpu) -> Any:
    return _KINDS[shop.problem](shop, gpu)
