"""The floor for a bank that can neither observe nor estimate a downturn (EBA/GL/2019/03, 36)."""

import numpy as np

from lgdfit.arguments import Array
from lgdfit.downturn.formula import Values, formula
from lgdfit.downturn.method import FROM_YEARS, FormulaMethod

ADD_ON, CAP = 0.15, 1.05


@formula(elgd=(0, 2, "[]"), add_on=(0, 1, "[]"), cap=(0, np.inf, "(]"))
def eba_fallback(elgd: Values, *, add_on: Values = ADD_ON, cap: Values = CAP) -> Array:
    """min(elgd + 0.15, 1.05), where ``elgd`` is the default-weighted mean LGD.

    It is a floor on the figure that includes the margin of conservatism. The cap limits the
    floor, not the estimate.
    """
    return np.minimum(elgd + add_on, cap)


EBA_FALLBACK = FormulaMethod(
    "eba_fallback",
    "rule",
    "Long-run LGD + 15 points, at most 105%: a floor",
    eba_fallback,
    lambda evidence: {"elgd": evidence.long_run_lgd()},
    interval=FROM_YEARS,
)
