"""Iterative beam search for flow shops (after Libralesso, Focke, Secardin and Jost, 2022).

A *pass* builds orders a job at a time, and keeps the `width` best of each level. Passes get ever
wider. For the classic makespan they are `bidirectional` and can prove; otherwise they go `forward`.
"""

from typing import Annotated

from gpusched.algorithms.beam.bidirectional.tactics import bidirectional_tactics
from gpusched.algorithms.beam.forward.tactic import ForwardTactic
from gpusched.algorithms.construction.neh import neh
from gpusched.algorithms.gpu_islands import beside_the_gpus
from gpusched.algorithms.parameters import Range, parameters
from gpusched.algorithms.portfolio import Portfolio, Tactic
from gpusched.algorithms.scope import Scope, makespan, makespan_or_total_delay
from gpusched.search import Search

BIDIRECTIONAL = Scope("flowshop", makespan, rules=())
SCOPE = Scope("flowshop", makespan_or_total_delay, ("release", "setups", "blocking", "no-wait"))


@parameters
class BeamParams:
    """Of both kinds of pass."""

    memory_mb: Annotated[int, Range(1, 2**20)] | None = None  # for one pass


def beam_search(search: Search, params: BeamParams) -> None:
    """The method by itself. It ends when the widest passes that fit are done."""
    neh(search)
    if not BIDIRECTIONAL.covers(search.shop):
        _until_none_is_left(search, [ForwardTactic(search, params.memory_mb, share=1.0)])
        return

    def loop(own: Search) -> None:
        _until_none_is_left(own, bidirectional_tactics(own, params.memory_mb))

    with beside_the_gpus(search, loop) as islands:
        loop(search)
        islands.finish(search)


def _until_none_is_left(search: Search, tactics: list[Tactic]) -> None:
    portfolio = Portfolio(search, tactics)
    for _ in search.iterations():
        if not portfolio.take_turn():
            return
