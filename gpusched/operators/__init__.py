"""Operators on whole populations: 2-D arrays with an individual in each row.

Each `*_crossover` takes (rng, first, second) and gives two arrays of children; each `*_mutation`
takes (rng, population). The plain forms, such as `sbox` and `swap`, take their choices as
arguments instead of drawing them. No operator changes its input. Lists will do for arrays, and
one row for a population. A population of CuPy arrays stays on its GPU, and gets the same answers.

The operators' examples begin with these imports:

>>> import numpy as np
>>> import gpusched as gs
>>> from gpusched.operators import *
"""

from gpusched.operators.lenient import lenient
from gpusched.operators.plain import *  # noqa: F403
from gpusched.operators.plain import __all__ as __all__

globals().update({name: lenient(globals()[name]) for name in __all__ if name.islower()})
