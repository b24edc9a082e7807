"""How code runs: vectors and compiling on the CPU, launches on a GPU, threads and clocks.

Nothing here knows what is computed.
"""

from collections.abc import Callable

LANES = 32  # a *lane* is one place of a vector on the CPU, or one thread of a warp on the GPU

Callback = Callable[[], object]
