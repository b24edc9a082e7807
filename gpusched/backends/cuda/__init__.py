"""The primitives as launches of the kernels in kernels/, through CuPy."""

from collections.abc import Callable
from typing import Any

from gpusched.backends.cuda.classic import CudaClassic
from gpusched.backends.cuda.gpu import Gpu
from gpusched.backends.cuda.jobshop import CudaJobShop
from gpusched.backends.cuda.line import CudaLine
from gpusched.problems import Shop

_KINDS: dict[str, Callable[..., Any]] = {
    "flowshop": lambda shop, gpu: (CudaClassic if shop.is_classic else CudaLine)(shop, gpu),
    "jobshop": CudaJobShop,
}


def cuda_backend(shop: Shop, gpu: Gpu) -> Any:
    return _KINDS[shop.problem](shop, gpu)
