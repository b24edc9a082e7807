"""Holds a backend's operators to NumPy's, on more rows than a device takes at once."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from gpusched import operators
from gpusched.arrays import to_host
from gpusched.backends.breeders import breeding_with
from gpusched.backends.protocol import LANES

_JOBS, _DRAWS_A_THREAD = 9, 128


def mismatches(backend: Any, threads: int) -> Iterator[str]:
    keys = np.random.default_rng(0).random((2, 2 * threads // LANES + 1, _JOBS))
    first, second = keys.argsort().astype(np.int32)
    calls: dict[str, Any] = {
        "keys_for": (lambda _, *both: [operators.keys_for(*both)], first, keys[1]),
        "mutation": (lambda *both: [operators.scramble_mutation(*both)], first),
        "uac": (operators.uac_crossover, *np.resize(keys, (2, threads, _DRAWS_A_THREAD))),
        "draws": (lambda rng, like: _draws(rng, like, threads), first),
        "sbox": (operators.sbox_crossover, first, second),
        "lcsx": (operators.lcsx_crossover, first, second),
        "pmx": (operators.pmx_crossover, first // 2, second // 2),
    }
    for name, (operator, *arrays) in calls.items():
        with breeding_with(backend.name):
            found = operator(np.random.default_rng(0), *map(backend.upload, arrays))
        with breeding_with("numpy"):
            wanted = operator(np.random.default_rng(0), *arrays)
        if not all(map(np.array_equal, map(to_host, found), wanted)):
            yield name


def _draws(rng: np.random.Generator, like: Any, threads: int) -> list[Any]:
    shape = threads, _DRAWS_A_THREAD
    moves = operators.random_moves(rng, operators.SWAP, _JOBS, shape, like=like)
    return [moves, operators.random_keys(rng, shape, like=like)]
