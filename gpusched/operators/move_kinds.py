"""A move is (kind, source, target). These are its kinds."""

SWAP, INSERT, INVERSE, SCRAMBLE = range(4)  # every kind from SCRAMBLE up is a different shuffle
REASSIGN = -1  # in a flexible shop, the operation `source` goes to the machine `target`
