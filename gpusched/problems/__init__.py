"""Shops, their schedules, and the checker that judges a schedule."""

from gpusched.problems.checker import violations
from gpusched.problems.flowshop import FlowShop
from gpusched.problems.jobshop import JobShop
from gpusched.problems.openshop import OpenShop
from gpusched.problems.schedule import Operation, Schedule
from gpusched.problems.shop import Shop
from gpusched.problems.timetables import Timetables

__all__ = [
    "FlowShop",
    "JobShop",
    "OpenShop",
    "Operation",
    "Schedule",
    "Shop",
    "Timetables",
    "violations",
]
