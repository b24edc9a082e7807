"""Generated flow shops of the kinds that the field studies, by their authors' recipes."""

import numpy as np

import gpusched as gs

KINDS = ("flowtime", "tardiness", "blocking", "setups", "no-wait")


def generated(
    kind: str, jobs: int, machines: int, rng: np.random.Generator, number: int = 0
) -> gs.FlowShop:
    """`number` steps through the sizes of setup, and the tightness and range of due dates."""
    times = rng.integers(1, 100, (jobs, machines))
    if kind == "setups":
        longest = (50, 125, 10, 100)[number % 4]
        return gs.FlowShop(times, setups=rng.integers(1, longest, (machines, jobs, jobs)))
    if kind == "tardiness":
        tight, spread = [
            (0.4, 0.6),
            (0.6, 1.0),
            (0.2, 0.2),
            (0.6, 0.2),
            (0.4, 1.0),
            (0.4, 0.2),
            (0.6, 0.6),
        ][number % 7]
        shares = 1 - tight + spread * (rng.random(jobs) - 0.5)
        due = np.maximum(shares * gs.FlowShop(times).lower_bound, 0).astype(int)
        return gs.FlowShop(times, objective=kind, due=due)
    return (
        gs.FlowShop(times, objective=kind) if kind == "flowtime" else gs.FlowShop(times, flow=kind)
    )
