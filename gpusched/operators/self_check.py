"""Holds a backend's operators to NumPy's, on more rows than a device takes at once."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from gpusched.arrays import Array, HostOrDevice, Rng, to_host
from gpusched.operators import plain
from gpusched.operators.choosing import using_backend
from gpusched.operators.move_kinds import SWAP
from gpusched.runtime import LANES

_JOBS = 9
_DRAWS_A_THREAD = 128


def mismatches(
    backend: str, upload: Callable[[Array], HostOrDevice], threads: int
) -> Iterator[str]:
    """The operators whose answers differ, on a device of so many threads."""
    keys = np.random.default_rng(0).random((2, 2 * threads // LANES + 1, _JOBS))
    first, second = keys.argsort().astype(np.int32)
    calls: dict[str, Any] = {
        "keys_for": (lambda _, *both: [plain.keys_for(*both)], first, keys[1]),
        "mutation": (lambda *both: [plain.scramble_mutation(*both)], first),
        "uac": (plain.uac_crossover, *np.resize(keys, (2, threads, _DRAWS_A_THREAD))),
        "draws": (lambda rng, like: _draws(rng, like, threads), first),
        "sbox": (plain.sbox_crossover, first, second),
        "lcsx": (plain.lcsx_crossover, first, second),
        "pmx": (plain.pmx_crossover, first // 2, second // 2),
    }
    for name, (operator, *arrays) in calls.items():
        with using_backend(backend):
            found = operator(np.random.default_rng(0), *map(upload, arrays))
        with using_backend("numpy"):
            wanted = operator(np.random.default_rng(0), *arrays)
        if not all(map(np.array_equal, map(to_host, found), wanted)):
            yield name


def _draws(rng: Rng, like: HostOrDevice, threads: int) -> list[Array]:
    shape = threads, _DRAWS_A_THREAD
    moves = plain.random_moves(rng, SWAP, _JOBS, shape, like=like)
    return [moves, plain.random_keys(rng, shape, like=like)]
