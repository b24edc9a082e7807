"""The operators' primitives as compiled loops."""
