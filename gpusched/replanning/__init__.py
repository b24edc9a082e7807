"""`replan`: a new plan for a plant that is under way.

`matching` finds the old plan's operations in the changed shop, and `situation` says which of them
have begun. `rest` makes a shop of what is left, which any algorithm can solve. `run` then has that
solution settled against the old plan, and puts the whole together again.
"""

from gpusched.replanning.api import replan

__all__ = ["replan"]
