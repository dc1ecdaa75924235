"""How finely a continuous family must be cut into steps."""

import numpy as np

from lgdfit.arguments import Array
from lgdfit.model.families.continuous import NODES


def nodes_for(loading: Array) -> int:
    """More nodes as the loading nears 1, where little noise is left to smooth the steps."""
    return NODES * 16 if (np.abs(loading) > 0.98).any() else NODES
