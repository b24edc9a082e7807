"""An algorithm is a loop, the parameter objects that it is given, and a default budget."""

import dataclasses
import typing
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple, Self

from gpusched.algorithms.parameters import Printed, validated
from gpusched.algorithms.scope import ANY_SHOP, Scope
from gpusched.errors import InputError, log, unknown
from gpusched.evaluator.selection import ROWS_TO_STAY_ON_A_GPU, least_for_a_gpu
from gpusched.problems import Shop
from gpusched.search import Budget, Search

# A program may be older than these, so an algorithm's parameter of the same name comes first.
LATER_KEYWORDS = ("max_schedules", "checkpoint", "scheduler")
KEYWORDS_OF_SOLVE = (
    "algorithm",
    "time_limit",
    "max_iterations",
    "max_evaluations",
    "target",
    "seed",
    "threads",
    "backend",
    "device",
    "initial",
    "callback",
    "progress",
)


def short_time(shop: Shop) -> Budget:
    """The default budget: 10 ms for each operation, at least 1 s and at most 10 s."""
    return Budget(time_limit=min(10.0, max(1.0, round(shop.operations / 100, 1))))


def generations(count: int) -> Callable[[Shop], Budget]:
    """A budget of so many iterations, on any shop."""
    return lambda _: Budget(max_iterations=count)


def large_population(shop: Shop, parameters: Mapping[str, Any]) -> bool:
    """Whether the algorithm has a population that is worth a GPU."""
    size = parameters.get("population", 0)
    return bool(size >= ROWS_TO_STAY_ON_A_GPU or size * shop.operations >= least_for_a_gpu(shop))


class Need(NamedTuple):
    """A limit of an algorithm that depends on the backend, or on what is installed."""

    limit: str  # follows the algorithm's name in a sentence
    is_met: Callable[[Shop, str], bool]  # by this shop, on this backend
    advice: str
    is_listed: Callable[[], bool] = lambda: True  # whether it can bite on this machine


@dataclass(frozen=True)
class Algorithm:
    """Runs `loop(search, *parts)`. The fields of the parts, together, are its parameters.

    A part with a method `for_shop` can fill in defaults that depend on the size of the shop.
    """

    summary: str
    loop: Callable[..., object]
    parts: tuple[Any, ...] = ()
    budget: Callable[[Shop], Budget] = short_time
    scope: Scope = ANY_SHOP
    needs: tuple[Need, ...] = ()
    # Given the shop and the parameters: whether backend "auto" would use a GPU.
    fills_a_gpu: Callable[[Shop, Mapping[str, Any]], bool] = large_population
    # Whether it goes on once the cost is 0, to choose among such solutions.
    breaks_ties: Callable[[Shop], bool] = lambda _: False
    # Where it departs from its paper's text, whatever the parameters.
    fixed_departures: tuple[str, ...] = ()
    needs_a_gpu: bool = False  # it may fail without one
    is_ours: bool = True  # then the arrays that it makes are not checked
    reads_all_dates: bool = False  # even due dates that the objective does not use
    # Whether it also judges many moves by estimates or bounds, which its count of schedules misses.
    counts_roughly: bool = False

    def __call__(self, search: Search) -> object:
        return self.loop(search, *self.parts)

    @property
    def parameters(self) -> dict[str, Any]:
        """By name, with their values."""
        return {name: value for part in self.parts for name, value in vars(part).items()}

    @property
    def printed(self) -> dict[str, Printed]:
        """The parameters by which it can depart from its paper's text."""
        kinds: list[Any] = [type(part) for part in self.parts]
        return {
            name: mark
            for kind in kinds
            for name, hint in _hints(kind).items()
            for mark in typing.get_args(hint)
            if isinstance(mark, Printed)
        }

    def departures(self, parameters: Mapping[str, Any]) -> list[str]:
        """How a run with these parameters differs from the paper's text."""
        values = self.parameters | dict(parameters)
        chosen = [own.otherwise for name, own in self.printed.items() if values[name] != own.value]
        return [*self.fixed_departures, *chosen]

    def gathered(
        self, keywords: Mapping[str, Any], settings: object, of_solve: Mapping[str, Any]
    ) -> dict[str, Any]:
        """The parameters that `solve` was given, as extra keywords or in `settings`.

        `of_solve` holds its own arguments. One that is named like a parameter gets a warning.
        """
        given = dict(keywords)
        for name in self.parameters.keys() & LATER_KEYWORDS:
            if of_solve[name] is not None:
                given[name] = of_solve[name]
        if settings is not None and "settings" in self.parameters:
            given["settings"] = settings
        elif isinstance(settings, Mapping):
            if twice := given.keys() & settings.keys():
                raise InputError(f"{min(twice)} is given both as a keyword and in settings")
            given |= settings
        elif settings is not None:
            raise InputError(f"settings must be a dictionary of parameters, not {settings!r:.60}")
        for name, default in self.parameters.items():
            is_shadowed = name in KEYWORDS_OF_SOLVE and name not in given
            if is_shadowed and of_solve[name] is not None and of_solve[name] is not default:
                log.warning(
                    "%(name)s is an argument of the run itself, so the algorithm's parameter of "
                    "that name is not set by it. For that, pass settings={'%(name)s': ...} to "
                    "solve, --set %(name)s=... on the command line, or settings.%(name)s = ... "
                    "in a spec.",
                    {"name": name},
                )
        return given

    def later_keywords(self, of_solve: Mapping[str, Any]) -> dict[str, Any]:
        """The run's own values of `LATER_KEYWORDS`: None for any that `gathered` has taken."""
        own = self.parameters
        return {name: None if name in own else of_solve[name] for name in LATER_KEYWORDS}

    def as_keywords(self, parameters: Mapping[str, Any]) -> dict[str, Any]:
        """The keywords with which `solve` passes these on."""
        return dict(parameters) if "settings" in self.parameters else {"settings": parameters}

    def configured(self, shop: Shop, settings: Mapping[str, Any]) -> Self:
        """With these parameters, validated, and with its defaults for this shop."""
        if "as_printed" in settings and self.printed:
            settings = dict(settings)
            if validated("as_printed", settings.pop("as_printed"), bool):
                settings = {name: own.value for name, own in self.printed.items()} | settings
        for name in settings:
            if name not in self.parameters:
                choices = f"The algorithm has: {', '.join(self.parameters) or 'none'}."
                known = [*self.parameters, *KEYWORDS_OF_SOLVE, *LATER_KEYWORDS]
                raise unknown("parameter", name, known, choices)
        parts = []
        for part in self.parts:
            kind: Any = type(part)
            hints = _hints(kind)
            own = {
                name: validated(name, value, hints.get(name))
                for name, value in settings.items()
                if name in vars(part)
            }
            part = dataclasses.replace(part, **own)
            parts.append(part.for_shop(shop) if hasattr(part, "for_shop") else part)
        return dataclasses.replace(self, parts=tuple(parts))


@cache
def _hints(kind: type) -> dict[str, Any]:
    try:
        return typing.get_type_hints(kind, include_extras=True)
    except NameError:  # a user's annotation that exists only for type checkers
        return {}
