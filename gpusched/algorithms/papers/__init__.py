"""The algorithms of five papers, a file for each. All need only costs, insertions and moves."""

from gpusched.algorithms.algorithm import Algorithm
from gpusched.algorithms.papers import ga_ig, gndo, hiega, hwa, mxlsga

_ON_PERMUTATIONS = hwa.catalogue() | hiega.catalogue() | gndo.catalogue() | ga_ig.catalogue()
_ON_SEQUENCES = mxlsga.catalogue()


def _first(own: dict[str, Algorithm], others: dict[str, Algorithm]) -> dict[str, Algorithm]:
    """Two papers have a "ga". The name goes to the one that is about this kind of shop."""
    return own | {name: algorithm for name, algorithm in others.items() if name not in own}


FOR_FLOW_SHOPS = _first(_ON_PERMUTATIONS, _ON_SEQUENCES)
FOR_JOB_SHOPS = _first(_ON_SEQUENCES, _ON_PERMUTATIONS)
FOR_OPEN_SHOPS = FOR_FLOW_SHOPS
