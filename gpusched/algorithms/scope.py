"""What a method declares that it can handle. Nothing runs on a shop outside its scope."""

from collections.abc import Callable, Collection
from dataclasses import dataclass

from gpusched.errors import with_article
from gpusched.problems import Shop
from gpusched.problems.objectives import Objective
from gpusched.search import Search


def any_objective(objective: Objective) -> bool:
    """For a method that needs only costs."""
    return True


def any_built_in_objective(objective: Objective) -> bool:
    """For compiled code that needs only the jobs' terms."""
    return not objective.is_own


def makespan(objective: Objective) -> bool:
    """For a method that rests on critical paths, or on heads and tails."""
    return objective.is_makespan


def makespan_or_total_delay(objective: Objective) -> bool:
    """For a method that also knows by how much a delay raises a weighted sum."""
    return objective.is_makespan or objective.is_total_delay


@dataclass(frozen=True)
class Scope:
    """Rules are listed by name, so a method takes no new one until it says so itself."""

    problem: str | None = None  # the kind of shop; None for any
    objectives: Callable[[Objective], bool] = any_objective
    rules: Collection[str] | None = None  # of `Shop.restrictions`; None if it needs only costs
    fits: Callable[[Shop], bool] = lambda _: True  # any limit on sizes or numbers
    is_compiled: bool = False  # whether it has no NumPy form
    misfit: str | None = None  # what `fits` rules out, if a user who names the method must be told

    def unhandled(self, shop: Shop) -> str | None:
        """In words, the first thing about this shop that the method does not know."""
        if self.problem not in (None, shop.problem):
            return with_article(shop.problem)
        if not self.objectives(shop.cost_function):
            return f"the objective {shop.objective_name!r}"
        unknown = set() if self.rules is None else shop.restrictions.difference(self.rules)
        if not unknown:
            return self.misfit if self.misfit and not self.fits(shop) else None
        words = {rule.name: rule.words for rule in shop.rules}
        return " or ".join(words.get(name) or name for name in sorted(unknown))

    def covers(self, shop: Shop) -> bool:
        """Whether the method can take this shop."""
        return self.unhandled(shop) is None and self.fits(shop)

    def applies(self, search: Search) -> bool:
        """Whether it can, on this machine."""
        return self.covers(search.shop) and (not self.is_compiled or search.backends.can_compile)


ANY_SHOP = Scope()
