"""The job shop: its routes, its decoding, its bounds and its part of the checker."""

from gpusched.problems.jobshop.shop import JobShop

__all__ = ["JobShop"]
