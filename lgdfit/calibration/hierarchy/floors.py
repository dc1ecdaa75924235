"""The floor for a bank that can neither observe nor estimate a downturn (EBA/GL/2019/03, 36)."""

import numpy as np
from numpy.typing import ArrayLike

from lgdfit.arguments import Array

ADD_ON, CAP = 0.15, 1.05
HIGHEST_LONG_RUN_LGD = 2


def fallback_floor(long_run: ArrayLike, add_on: ArrayLike = ADD_ON, cap: ArrayLike = CAP) -> Array:
    return np.minimum(np.add(long_run, add_on), cap)
