"""The general search: it needs only costs and moves, so it takes any objective and any rule."""

from gpusched.algorithms.scope import ANY_SHOP
from gpusched.operators import plain as operators
from gpusched.search import Search

_MOVES_IN_AN_ITERATION = 256

SCOPE = ANY_SHOP


def descend(search: Search) -> None:
    """Try random moves on the search's best, and keep those that are no worse."""
    shop = search.shop
    shape = 1, _MOVES_IN_AN_ITERATION
    rows = search.best.reshape(1, -1)
    for _ in search.iterations():
        if not search.best_cost:
            search.break_tie(search.best, is_last=True)
        moves = operators.random_moves(search.rng, operators.INSERT, len(shop.genes), shape)
        if shop.is_flexible:
            moves[:, ::2] = operators.machine_moves(search.rng, shop, moves[:, ::2].shape[:2])
        rows, _ = search.descend(rows, moves)
