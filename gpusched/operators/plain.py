"""The operators with no checks of their arguments, for our own algorithms."""

from gpusched.operators.construction import (
    destruct_construct,
    insert_reversed_block,
    neh_order,
    neh_seeding,
)
from gpusched.operators.crossover import (
    lcsx,
    lcsx_crossover,
    order_based,
    order_based_crossover,
    pmx,
    pmx_crossover,
    sbox,
    sbox_crossover,
)
from gpusched.operators.keys import (
    arithmetic_crossover,
    keys_for,
    largest_rank_value,
    random_keys,
    uac_crossover,
    uniform_crossover,
)
from gpusched.operators.machines import (
    halves,
    machine_crossover,
    machine_moves,
    machine_mutation,
    random_machines,
)
from gpusched.operators.move_kinds import INSERT, INVERSE, REASSIGN, SCRAMBLE, SWAP
from gpusched.operators.mutation import (
    apply_moves,
    insert,
    insert_mutation,
    inverse,
    inverse_mutation,
    random_moves,
    scramble_mutation,
    swap,
    swap_mutation,
)
from gpusched.operators.selection import rank_selection, roulette_selection, tournament_selection

__all__ = [
    "INSERT",
    "INVERSE",
    "REASSIGN",
    "SCRAMBLE",
    "SWAP",
    "apply_moves",
    "arithmetic_crossover",
    "destruct_construct",
    "halves",
    "insert",
    "insert_mutation",
    "insert_reversed_block",
    "inverse",
    "inverse_mutation",
    "keys_for",
    "largest_rank_value",
    "lcsx",
    "lcsx_crossover",
    "machine_crossover",
    "machine_moves",
    "machine_mutation",
    "neh_order",
    "neh_seeding",
    "order_based",
    "order_based_crossover",
    "pmx",
    "pmx_crossover",
    "random_keys",
    "random_machines",
    "random_moves",
    "rank_selection",
    "roulette_selection",
    "sbox",
    "sbox_crossover",
    "scramble_mutation",
    "swap",
    "swap_mutation",
    "tournament_selection",
    "uac_crossover",
    "uniform_crossover",
]
