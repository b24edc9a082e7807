"""Which machine each operation of a flexible shop gets at first."""

import numpy as np

from gpusched.arrays import Floats, Ints
from gpusched.problems import JobShop

_LIKING_FOR_SPEED = 4
_BALANCING_ROUNDS = 12


def balanced_choices(shop: JobShop, draws: Floats) -> Ints:
    """Each operation's choice by its draw, with odds that favour fast and little used machines."""
    choices = shop.rules.choices
    if choices is None:
        return np.arange(shop.operations)
    owners = choices.owners
    firsts = choices.offsets[:-1]
    odds = ((shop.ticks[owners] + 1) / (choices.ticks + 1)) ** _LIKING_FOR_SPEED
    for _ in range(_BALANCING_ROUNDS):
        loads = np.bincount(choices.machines, odds * choices.ticks) + 1
        odds *= np.clip(loads.mean() / loads, 0.5, 2)[choices.machines]
        odds /= np.add.reduceat(odds, firsts)[owners]
    chosen = np.searchsorted(odds.cumsum(), np.arange(shop.operations) + draws)
    return np.clip(chosen, firsts, choices.offsets[1:] - 1)
