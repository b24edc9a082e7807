"""The search for a front of several objectives. It needs only costs and moves."""

from gpusched.algorithms.pareto.archive import Archive
from gpusched.algorithms.pareto.loop import FrontSearch
from gpusched.algorithms.scope import ANY_SHOP

__all__ = ["SCOPE", "Archive", "FrontSearch"]

SCOPE = ANY_SHOP
