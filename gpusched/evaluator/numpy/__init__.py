"""The primitives in plain NumPy: the oracle for the other backends."""

from collections.abc import Callable

from gpusched.evaluator.numpy.flowshop import NumpyFlowShop
from gpusched.evaluator.numpy.job_classic import NumpyJobShop
from gpusched.evaluator.numpy.job_general import NumpyGeneralJobShop
from gpusched.evaluator.protocol import Backend
from gpusched.problems import Shop

_CLASSIC: dict[str, Callable[..., Backend]] = {"flowshop": NumpyFlowShop, "jobshop": NumpyJobShop}
_GENERAL: dict[str, Callable[..., Backend]] = {
    "flowshop": NumpyFlowShop,
    "jobshop": NumpyGeneralJobShop,
}


def numpy_backend(shop: Shop) -> Backend:
    """The one for this shop."""
    kinds = _CLASSIC if shop.is_classic else _GENERAL
    return kinds[shop.problem](shop)
