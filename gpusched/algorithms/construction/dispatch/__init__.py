"""A job shop's first schedule, by a dispatching rule: no machine waits while it has work."""
