"""Proofs by OR-Tools' CP-SAT. Only `proof` and the models import it, in a process of their own."""

from gpusched.algorithms.scope import Scope
from gpusched.problems.objectives import DELAY, END, LATE

SCOPE = Scope(
    objectives=lambda objective: objective.term in (END, DELAY, LATE),
    rules=(
        "release",
        "setups",
        "blocking",
        "no-wait",
        "no-idle",
        "factories",
        "choices",
        "downtime",
        "initial_setups",
        "waits",
        "travel",
        "after",
    ),
)
