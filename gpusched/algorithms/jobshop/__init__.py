"""Job shop algorithms: the default solver, and the paper's methods."""

from dataclasses import replace

from gpusched.algorithms.algorithm import Algorithm, Need
from gpusched.algorithms.jobshop import auto, papers, tabu

_THE_CPU = Need(
    "runs on the CPU only",
    lambda _, backend: backend != "cuda",
    "Use backend 'cpu' or 'auto', or algorithm 'mxlsga' on the GPU.",
)
_TABU = Algorithm(
    "tabu search in a population",
    tabu.tabu,
    (tabu.TabuParams(),),
    needs=(_THE_CPU,),
    fills_a_gpu=lambda *_: False,
)

CATALOGUE = {"auto": replace(_TABU, loop=auto.auto), "tabu": _TABU, **papers.CATALOGUE}
