"""What a fit keeps of its loans' drivers. It holds sums and means, and no loan."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from lgdfit.arguments import Array
from lgdfit.drivers.design import Design
from lgdfit.drivers.mix import Mix
from lgdfit.likelihood.sides.expansion import Expansion


@dataclass(frozen=True, eq=False)
class Evidence:
    """How the drivers do on the history, at the maximum of the likelihood.

    Attributes:
        contrasts: For each effect, its driver and the two values compared, as text.
        effects: (E, 1 + p) each effect on ``elgd`` as a line in the matrix's coefficients.
        deciles: (3, D) by score: the number of loans, their predicted and their realised LGD.
        periods: (3, T) the predicted LGD, and the mean and the variance of the scores.
        ranking: The rank correlations of score and LGD, and the periods behind them.
    """

    contrasts: tuple[tuple[str, str, str], ...]
    effects: Array
    deciles: Array
    periods: Array
    ranking: Mapping[str, object]


@dataclass(frozen=True, eq=False)
class Drivers:
    """``mixes`` are ``today``, ``history`` and, where exposures are known, ``exposure``.

    ``today`` says in words which loans that mix is of. ``digest`` hashes the drivers' values.
    """

    design: Design
    expansion: Expansion
    mixes: Mapping[str, Mix] = field(default_factory=dict)
    today: str = ""
    evidence: Evidence | None = None
    digest: str = ""
