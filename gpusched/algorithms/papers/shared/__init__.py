"""The loops, steps and rival algorithms that several papers use."""
