"""Proofs by OR-Tools' CP-SAT. Only `proof` and the models import it, in a process of their own."""

from gpusched.algorithms.scope import Scope, makespan_or_total_delay

SCOPE = Scope(
    objectives=makespan_or_total_delay,
    rules=("release", "setups", "blocking", "no-wait", "choices", "downtime"),
)
