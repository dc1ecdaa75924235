"""LGD = c Lc + (1 - c) Ln, with each component stressed alone (EBA/GL/2019/03, 26(a)).

The rules prescribe no split. The component that raises the LGD most sets a minimum.
"""

from contextlib import suppress

import numpy as np
import pandas as pd

from lgdfit.arguments import Array
from lgdfit.calibration.downturns.periods import period_label
from lgdfit.calibration.hierarchy.approaches import OBSERVED
from lgdfit.calibration.hierarchy.submission import Working
from lgdfit.calibration.pools.losses import Losses
from lgdfit.errors import DataError

COMPONENTS = ("cure_rate", "loss_given_cure", "loss_given_no_cure")


def joined(cure_rate: float, loss_given_cure: float, loss_given_no_cure: float) -> float:
    return cure_rate * loss_given_cure + (1 - cure_rate) * loss_given_no_cure


def components(working: Working, cured: Array, counts: Array) -> pd.DataFrame:
    """Each one's ``long_run`` and ``downturn`` value, and the ``lgd`` if it alone is stressed.

    All are for the history's mix of pools, over the loans that ``counts`` marks. A last row
    stresses them ``together``.
    """
    segment, losses = working.segment, working.segment.losses
    assert segment.history is not None
    assert segment.history.loans is not None
    assert segment.places is not None
    loans = segment.history.loans
    lgd, year = loans["lgd"].to_numpy(), loans["period"].cat.codes.to_numpy()
    known = ~np.isnan(lgd) & counts
    if not (known & cured).any() or not (known & ~cured).any():
        raise DataError("It needs a status that tells cured defaults from the others.")
    found = []
    # The share not cured stands for the cure rate, so that a downturn raises all three.
    for values, rows in ((1.0 - cured, known), (lgd, known & cured), (lgd, known & ~cured)):
        pools, pool = np.unique(segment.places[rows], return_inverse=True)
        part = Losses.of_loans(losses.years, list(map(str, pools)), pool, year[rows], values[rows])
        found.append((float(values[rows].mean()), *_in_downturn(working, part)))
    usual, stressed = ([1 - x[0], *x[1:]] for x in list(zip(*found, strict=True))[:2])
    # Obligors and a break set the segment's long-run LGD a little apart from the loans' mean.
    gap = losses.history_mix @ losses.long_run - np.nanmean(lgd)
    alone = [joined(*np.where(one, stressed, usual)) + gap for one in np.eye(len(usual))]
    together = joined(*np.where(np.isnan(stressed), usual, stressed)) + gap
    table = {
        "long_run": [*usual, np.nan],
        "downturn": [*stressed, np.nan],
        "lgd": [*alone, together if np.isfinite(stressed).any() else np.nan],
        "basis": [*(basis for *_, basis in found), ""],
    }
    return pd.DataFrame(table, pd.Index([*COMPONENTS, "together"], name="component"))


def _in_downturn(working: Working, part: Losses) -> tuple[float, str]:
    """The worst year that the data show of the period and its lag, or else an extrapolation."""
    stress, mix = working.chosen.stress, part.history_mix
    if stress.period is None:
        return np.nan, "No downturn is identified."
    found = [
        (float(mix @ part.at(max(block.shift, 0.0))), f"Observed in {period_label(block.years)}")
        for block in part.blocks_in(working.hierarchy.window(stress.period))
    ]
    if stress.approach != OBSERVED:
        with suppress(DataError):
            line = working.hierarchy.extrapolate(part.at_one_mix, stress.period)
            value = float(mix @ part.at(max(part.shift_for(line.lgd, mix), 0.0)))
            found.append((value, f"Extrapolated from {line.parameters['series']}"))
    return max(found, default=(np.nan, "It is neither observed nor linked to an indicator."))
