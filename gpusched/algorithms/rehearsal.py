"""A run's later methods are rehearsed on other cores, which compiles them ahead of their turn."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import partial

from gpusched.evaluator import Evaluator
from gpusched.runtime.ahead import compiling_ahead
from gpusched.search import Budget, Search

_SECONDS = 0.2  # beside the compiling


def rehearsing(
    search: Search, *methods: Callable[[Search], object]
) -> AbstractContextManager[None]:
    """Only if something inside has to be compiled. A run with a GPU is never forked."""
    is_safe = search.backends.default.name == "cpu" and not search.backends.gpus
    return compiling_ahead([partial(_rehearse, search, each) for each in methods if is_safe])


def _rehearse(search: Search, method: Callable[[Search], object]) -> None:
    shop = search.shop
    budget = Budget(time_limit=_SECONDS) if search.is_timed else Budget(max_iterations=2)
    start = shop.completed(shop.genes[:0])
    Search(Evaluator(shop, "cpu", 1), budget, 0, initial=start, lower_bound=0).run(method)
