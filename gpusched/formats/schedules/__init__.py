"""Results and schedules: out to files, and back in."""
