"""First solutions, from which the other methods start.

These rules may overlook anything about a shop: they only propose a solution, whose cost the
evaluator then gives.
"""
