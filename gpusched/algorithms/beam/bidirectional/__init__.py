"""Beam passes for the classic makespan, which grow an order from both ends."""
