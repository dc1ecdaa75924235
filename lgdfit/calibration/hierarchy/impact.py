"""What each step of the supervisory calibration gives."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from lgdfit.errors import Note


@dataclass(frozen=True, eq=False)
class Impact:
    """An LGD with its interval, the ``parameters`` that went in, and its working."""

    lgd: float
    lower: float = np.nan
    upper: float = np.nan
    parameters: Mapping[str, object] = field(default_factory=dict)
    figures: Mapping[str, float] = field(default_factory=dict)
    details: pd.DataFrame | None = None
    notes: tuple[Note, ...] = ()
