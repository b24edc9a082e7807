"""Annealing for hybrid flow shops, on the order in which the first stage takes the jobs.

Every later stage takes them as they arrive, each on the machine where it ends first. That leaves
far fewer solutions than the job shop has, and nearly all of them are good. `structure` recognises
such a shop, `lanes` has the steps where every job can use every machine, and
`dispatch` those for any other.
"""

from gpusched.algorithms.compiled_chains import cool
from gpusched.algorithms.scope import Scope, any_built_in_objective
from gpusched.algorithms.stages import fitted
from gpusched.algorithms.stages.structure import stages_of
from gpusched.runtime.clock import compiling
from gpusched.search import Search

__all__ = ["SCOPE", "anneal_first_stage"]

SCOPE = Scope(
    "jobshop",
    any_built_in_objective,
    ("choices", "release", "setups", "downtime"),
    lambda shop: stages_of(shop) is not None,
    is_compiled=True,
)


def anneal_first_stage(search: Search) -> None:
    """From the search's best, for a part of the budget. Moves of operations should follow."""
    if search.is_timed and search.seconds_left < fitted.least_seconds(search.shop):
        return
    with compiling():
        from gpusched.algorithms.stages.chains import chains_for
    until = fitted.FIT.share
    chains = chains_for(search)
    threads = search.backends.threads
    if len(chains) > threads:  # the shop and its mirror image have a trial
        cool(search, chains, until * fitted.FIT.trial)
        chains = sorted(chains, key=lambda chain: chain.best_cost)[:threads]
    cool(search, chains, until)
