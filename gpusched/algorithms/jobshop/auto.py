"""The default: tabu search or, on a machine where nothing can be compiled, a plain descent."""

from gpusched.algorithms.jobshop.start import dispatch
from gpusched.algorithms.jobshop.tabu import TabuParams, tabu
from gpusched.errors import log
from gpusched.operators import INSERT, random_moves
from gpusched.search import Search

_MOVES_IN_AN_ITERATION = 256


def auto(search: Search, params: TabuParams) -> None:
    if search.backends.can_compile:
        tabu(search, params)
    else:
        log.warning("Tabu search needs the cpu backend, so a much weaker descent takes its place.")
        _descend(search)


def _descend(search: Search) -> None:
    dispatch(search, search.backends.take(prefer_gpu=False))
    rows = search.best.reshape(1, -1)
    for _ in search.iterations():
        moves = random_moves(search.rng, INSERT, rows.size, (1, _MOVES_IN_AN_ITERATION))
        rows, _ = search.descend(rows, moves)
