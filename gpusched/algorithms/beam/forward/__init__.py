"""Beam passes for other objectives and rules, which grow an order from its start."""
