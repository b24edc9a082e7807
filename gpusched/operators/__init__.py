"""Operators on whole populations: 2-D arrays with an individual in each row.

Each `*_crossover` takes (rng, first, second) and gives two arrays of children; each `*_mutation`
takes (rng, population). The plain forms, such as `sbox` and `swap`, take their choices as
arguments instead of drawing them. No operator changes its input. Lists will do for arrays, and
one row for a population. A population of CuPy arrays stays on its GPU, and gets the same answers.

The operators' examples begin with these imports:

>>> import numpy as np
>>> import gpusched as gs
>>> from gpusched.operators import *
"""

from gpusched.operators import plain
from gpusched.operators.lenient import lenient
from gpusched.operators.move_kinds import INSERT, INVERSE, REASSIGN, SCRAMBLE, SWAP

apply_moves = lenient(plain.apply_moves)
arithmetic_crossover = lenient(plain.arithmetic_crossover)
destruct_construct = lenient(plain.destruct_construct)
halves = lenient(plain.halves)
insert = lenient(plain.insert)
insert_mutation = lenient(plain.insert_mutation)
insert_reversed_block = lenient(plain.insert_reversed_block)
inverse = lenient(plain.inverse)
inverse_mutation = lenient(plain.inverse_mutation)
keys_for = lenient(plain.keys_for)
largest_rank_value = lenient(plain.largest_rank_value)
lcsx = lenient(plain.lcsx)
lcsx_crossover = lenient(plain.lcsx_crossover)
machine_crossover = lenient(plain.machine_crossover)
machine_moves = lenient(plain.machine_moves)
machine_mutation = lenient(plain.machine_mutation)
neh_order = lenient(plain.neh_order)
neh_seeding = lenient(plain.neh_seeding)
order_based = lenient(plain.order_based)
order_based_crossover = lenient(plain.order_based_crossover)
pmx = lenient(plain.pmx)
pmx_crossover = lenient(plain.pmx_crossover)
random_keys = lenient(plain.random_keys)
random_machines = lenient(plain.random_machines)
random_moves = lenient(plain.random_moves)
rank_selection = lenient(plain.rank_selection)
roulette_selection = lenient(plain.roulette_selection)
sbox = lenient(plain.sbox)
sbox_crossover = lenient(plain.sbox_crossover)
scramble_mutation = lenient(plain.scramble_mutation)
swap = lenient(plain.swap)
swap_mutation = lenient(plain.swap_mutation)
tournament_selection = lenient(plain.tournament_selection)
uac_crossover = lenient(plain.uac_crossover)
uniform_crossover = lenient(plain.uniform_crossover)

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
