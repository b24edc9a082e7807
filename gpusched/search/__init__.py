"""What every algorithm runs inside: its budget, random numbers, trace and result."""

from gpusched.search.budget import Budget
from gpusched.search.front import Front
from gpusched.search.result import Result, TracePoint
from gpusched.search.search import Improvement, Search

__all__ = ["Budget", "Front", "Improvement", "Result", "Search", "TracePoint"]
