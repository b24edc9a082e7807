"""The permutation flow shop: its decoding, its bounds and its part of the checker."""

from gpusched.problems.flowshop.shop import FlowShop

__all__ = ["FlowShop"]
