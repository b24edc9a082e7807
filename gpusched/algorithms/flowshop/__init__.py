"""Flow shop algorithms: the default solver, its parts, and the papers' methods."""

from typing import Any

from gpusched.algorithms.algorithm import Algorithm
from gpusched.algorithms.flowshop import auto, beam, neh, papers
from gpusched.algorithms.flowshop.beam import BeamParams
from gpusched.algorithms.flowshop.greedy import GreedyParams, iterated_greedy
from gpusched.search import Budget


def _wide(summary: str, loop: Any, *parts: Any) -> Algorithm:
    """These widen until they fill whatever they run on."""
    return Algorithm(summary, loop, parts, fills_a_gpu=lambda *_: True)


CATALOGUE = {
    "auto": _wide(
        "beam search and iterated greedy in turns", auto.auto, BeamParams(), GreedyParams()
    ),
    "beam": _wide("bidirectional beam search; proves optimality", beam.beam, BeamParams()),
    "ig": _wide("iterated greedy, 32 removals at a time", iterated_greedy, GreedyParams()),
    "neh": Algorithm(
        "the constructive heuristic of Nawaz, Enscore and Ham", neh.neh, (), lambda _: Budget()
    ),
    **papers.CATALOGUE,
}
