"""The primitives as launches of the kernels in kernels/evaluator/, through CuPy."""

from collections.abc import Callable

from gpusched.evaluator.cuda.base import CudaBackend
from gpusched.evaluator.cuda.flow_classic import CudaClassicFlowShop
from gpusched.evaluator.cuda.flow_general import CudaGeneralFlowShop
from gpusched.evaluator.cuda.jobshop import CudaJobShop
from gpusched.evaluator.cuda.openshop import CudaOpenShop
from gpusched.problems import Shop
from gpusched.runtime.cuda.gpu import Gpu

_CLASSIC: dict[str, Callable[..., CudaBackend]] = {
    "flowshop": CudaClassicFlowShop,
    "jobshop": CudaJobShop,
    "openshop": CudaOpenShop,
}
_GENERAL: dict[str, Callable[..., CudaBackend]] = {
    "flowshop": CudaGeneralFlowShop,
    "jobshop": CudaJobShop,
    "openshop": CudaOpenShop,
}


def cuda_backend(shop: Shop, gpu: Gpu) -> CudaBackend:
    """The one for this shop."""
    kinds = _CLASSIC if shop.is_classic else _GENERAL
    return kinds[shop.problem](shop, gpu)
