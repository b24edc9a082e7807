"""The primitives in plain NumPy: the oracle for the other backends."""

from collections.abc import Callable
from typing import Any

from gpusched.backends.numpy.flowshop import NumpyFlowShop
from gpusched.backends.numpy.jobshop import NumpyJobShop
from gpusched.backends.numpy.plant import NumpyPlant
from gpusched.problems import Shop

_KINDS: dict[str, Callable[..., Any]] = {
    "flowshop": NumpyFlowShop,
    "jobshop": lambda shop: (NumpyJobShop if shop.is_classic else NumpyPlant)(shop),
}


def numpy_backend(shop: Shop) -> Any:
    return _KINDS[shop.problem](shop)
