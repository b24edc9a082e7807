"""The primitives in plain NumPy: the oracle for the other backends."""

from collections.abc import Callable

from gpusched.evaluator.numpy.flowshop import NumpyFlowShop
from gpusched.evaluator.numpy.jobshop import NumpyJobShop
from gpusched.evaluator.numpy.openshop import NumpyOpenShop
from gpusched.evaluator.protocol import Backend
from gpusched.problems import Shop

_KINDS: dict[str, Callable[..., Backend]] = {
    "flowshop": NumpyFlowShop,
    "jobshop": NumpyJobShop,
    "openshop": NumpyOpenShop,
}


def numpy_backend(shop: Shop) -> Backend:
    """The one for this shop."""
    return _KINDS[shop.problem](shop)
